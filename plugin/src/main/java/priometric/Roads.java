package priometric;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterable;

/** The relationships that a build was read from, under the same rules for types and weights. */
final class Roads {
    record Step(Relationship relationship, double weight, Label to) {}

    private final Build build;
    private final boolean directed;
    private final Set<String> types;
    private final String weightKey;
    private final Object defaultWeight;

    Roads(Build build, boolean directed) {
        this.build = build;
        this.directed = directed;
        types = build.fact("types") instanceof String[] names ? Set.copyOf(List.of(names)) : Set.of();
        weightKey = (String) build.fact("weight");
        defaultWeight = build.fact("default_weight");
    }

    /** The steps to neighbours that are part of the build. */
    List<Step> from(Node node, Direction direction) {
        List<Step> steps = new ArrayList<>();
        try (ResourceIterable<Relationship> all = node.getRelationships(directed ? direction : Direction.BOTH)) {
            for (Relationship relationship : all) {
                String type = relationship.getType().name();
                if (types.isEmpty() ? type.equals("PRIOMETRIC_TREE") : !types.contains(type)) {
                    continue;
                }
                Label to = build.labelOf(relationship.getOtherNode(node));
                if (to != null && weightOf(relationship) instanceof Number weight && weight.doubleValue() >= 0) {
                    steps.add(new Step(relationship, weight.doubleValue(), to));
                }
            }
        }
        return steps;
    }

    private Object weightOf(Relationship relationship) {
        if (weightKey == null) {
            return 1;
        }
        Object weight = relationship.getProperty(weightKey, defaultWeight);
        return weight instanceof Double number && number.isNaN() ? defaultWeight : weight;
    }

    static IllegalStateException changed() {
        return new IllegalStateException(
                "the relationships no longer match the build, or their weight was not named when it was"
                        + " published; run its job again");
    }
}
