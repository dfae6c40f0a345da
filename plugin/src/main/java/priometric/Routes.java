package priometric;

import java.util.Comparator;
import org.neo4j.graphdb.Direction;

/**
 * Forwarding a packet by routing tables. An array is {@code [build, index, rows, headers]} and then
 * lists: trees, distances, table rows, and the label's trees, distances, numbers, port counts, ports.
 */
final class Routes {
    private static final int LISTS = 4;
    private static final int NUMBER = 0;
    private static final int LAST = 1;
    private static final int LIGHT_DEPTH = 2;
    private static final int PARENT = 3;
    private static final int HEAVY = 4;

    /** What the packet carries. {@code ports} is where its light nodes begin in the target's array. */
    private record Header(int tree, int number, Label target, int ports) {}

    private Routes() {}

    static Trail follow(Roads roads, Label source, Label target, int width) {
        Header header = chooseHeader(source, target, width);
        if (header == null) {
            return null;
        }
        Trail trail = new Trail(source.node());
        for (Label here = source; here.rank() != target.rank(); ) {
            int hop = nextHop(here, header, width);
            Roads.Step step = roads.from(here.node(), Direction.BOTH).stream()
                    .filter(each -> each.to().whole(1) == hop)
                    .min(Comparator.comparingDouble(Roads.Step::weight))
                    .orElseThrow(Roads::changed);
            trail.take(step);
            here = step.to();
        }
        return trail;
    }

    /** Of the target's trees that the source is in, the one with the shortest way over its root. */
    private static Header chooseHeader(Label source, Label target, int width) {
        int headers = target.whole(3);
        int label = LISTS + target.whole(2) * (2 + width);
        int ports = label + 4 * headers;
        Header best = null;
        double least = Double.POSITIVE_INFINITY;
        for (int h = label; h < label + headers; h++) {
            int row = rowOf(source, target.whole(h));
            if (row >= 0 && source.array()[LISTS + source.whole(2) + row] + target.array()[h + headers] < least) {
                least = source.array()[LISTS + source.whole(2) + row] + target.array()[h + headers];
                best = new Header(target.whole(h), target.whole(h + 2 * headers), target, ports);
            }
            ports += target.whole(h + 3 * headers);
        }
        return best;
    }

    private static int rowOf(Label node, int tree) {
        for (int row = 0; row < node.whole(2); row++) {
            if (node.whole(LISTS + row) == tree) {
                return row;
            }
        }
        return -1;
    }

    private static int nextHop(Label node, Header header, int width) {
        int row = LISTS + 2 * node.whole(2) + rowOf(node, header.tree()) * width;
        if (header.number() < node.whole(row + NUMBER) || header.number() > node.whole(row + LAST)) {
            return node.whole(row + PARENT);
        }
        for (int slot = row + HEAVY; slot < row + width; slot += 2) {
            if (header.number() >= node.whole(slot)) {
                return node.whole(slot + 1);
            }
        }
        return header.target().whole(header.ports() + node.whole(row + LIGHT_DEPTH));
    }
}
