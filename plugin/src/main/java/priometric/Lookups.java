package priometric;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Path;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.UserFunction;

/** What Cypher can call. Infinity means unreachable, and null that a node has no current label. */
public class Lookups {
    @Context
    public Transaction transaction;

    public record Near(Node node, Double distance) {}

    public record Cell(Node source, Node target, Double distance) {}

    public record Walk(Path path, Double length) {}

    @UserFunction("priometric.distance")
    @Description("The stored distance from a to b.")
    public Double distance(@Name("a") Node a, @Name("b") Node b, @Name("name") String name) {
        Build build = Build.current(transaction, name);
        return build.distance(build.labelOf(a), build.labelOf(b));
    }

    @UserFunction("priometric.bounds")
    @Description("A map of the lower and upper bound on the true distance from a to b.")
    public Map<String, Object> bounds(@Name("a") Node a, @Name("b") Node b, @Name("name") String name) {
        Build build = Build.current(transaction, name);
        Label from = build.labelOf(a);
        Label to = build.labelOf(b);
        Double distance = build.distance(from, to);
        if (distance == null) {
            return null;
        }
        return Map.of("lower", build.lower(from, to, distance), "upper", build.upper(from, to, distance));
    }

    @Procedure("priometric.nearest")
    @Description("The k nearest of the candidates that the source can reach, nearest first.")
    public Stream<Near> nearest(
            @Name("source") Node source,
            @Name("candidates") List<Node> candidates,
            @Name("name") String name,
            @Name(value = "k", defaultValue = "1") Long k) {
        if (k == null || k < 1) {
            throw new IllegalArgumentException("k must be at least 1, not " + k);
        }
        Build build = Build.current(transaction, name);
        Label from = build.labelOf(source);
        List<Near> nearest = orNone(candidates).stream()
                .distinct()
                .map(node -> new Near(node, build.distance(from, build.labelOf(node))))
                .filter(near -> near.distance() != null && near.distance() < Double.POSITIVE_INFINITY)
                .sorted(Comparator.comparing(Near::distance))
                .limit(k)
                .toList();
        // A label that vanished meanwhile would go unnoticed, so then the newer build is asked.
        return build.isWhole() ? nearest.stream() : nearest(source, candidates, name, k);
    }

    @Procedure("priometric.matrix")
    @Description("A row for each source with each target. Every label is read once.")
    public Stream<Cell> matrix(
            @Name("sources") List<Node> sources, @Name("targets") List<Node> targets, @Name("name") String name) {
        Build build = Build.current(transaction, name);
        List<Label> columns = orNone(targets).stream().map(build::labelOf).toList();
        return orNone(sources).stream().flatMap(source -> {
            Label from = build.labelOf(source);
            return IntStream.range(0, columns.size())
                    .mapToObj(at -> new Cell(source, targets.get(at), build.distance(from, columns.get(at))));
        });
    }

    @Procedure("priometric.path")
    @Description("A path no longer than the stored distance, from labels or routing tables; no row if there is none.")
    public Stream<Walk> path(@Name("a") Node a, @Name("b") Node b, @Name("name") String name) {
        Build build = Build.current(transaction, name);
        Trail trail = build.trail(build.labelOf(a), build.labelOf(b));
        return Stream.ofNullable(trail).map(found -> new Walk(found.path(), found.length()));
    }

    private static List<Node> orNone(List<Node> nodes) {
        return Objects.requireNonNullElse(nodes, List.of());
    }
}
