package priometric;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Path;

/** A path as it is walked. Coming back to a node cuts out the detour. */
final class Trail {
    private final List<Node> nodes = new ArrayList<>();
    private final List<Roads.Step> steps = new ArrayList<>();
    private final Map<Node, Integer> places = new HashMap<>();

    Trail(Node start) {
        nodes.add(start);
        places.put(start, 0);
    }

    /** Crosses the step's relationship from the present end, whichever way it was found. */
    void take(Roads.Step step) {
        Node next = step.relationship().getOtherNode(nodes.get(steps.size()));
        Integer earlier = places.putIfAbsent(next, nodes.size());
        if (earlier == null) {
            nodes.add(next);
            steps.add(step);
            return;
        }
        while (steps.size() > earlier) {
            places.remove(nodes.remove(steps.size()));
            steps.remove(steps.size() - 1);
        }
    }

    double length() {
        double length = 0;
        for (Roads.Step step : steps) {
            length += step.weight();
        }
        return length;
    }

    Path path() {
        return new WalkedPath(nodes, steps.stream().map(Roads.Step::relationship).toList());
    }
}
