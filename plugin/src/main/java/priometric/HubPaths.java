package priometric;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;

/** Paths from hub labels: both ends walk downhill to their best common hub. */
final class HubPaths {
    private static final double ROUNDING = 1 + 1e-12;

    private record Visit(Label label, double walked, Roads.Step step, Visit before) {}

    private HubPaths() {}

    static Trail find(Build build, Roads roads, Label a, Label b) {
        Hubs.Meeting meeting = build.outward(a).meet(build.inward(b), 0);
        if (Double.isInfinite(meeting.sum())) {
            return null;
        }
        double hub = meeting.hub();
        List<Roads.Step> up = new ArrayList<>();
        List<Roads.Step> down = new ArrayList<>();
        Label top = descend(roads, a, Direction.OUTGOING, label -> build.outward(label).distanceTo(hub), up);
        Label other = descend(roads, b, Direction.INCOMING, label -> build.inward(label).distanceTo(hub), down);
        if (top.rank() != other.rank()) { // both are at 0 from the hub, across edges of no weight
            search(roads, top, Direction.OUTGOING, 0, visit -> visit.label().rank() == other.rank(), up);
        }
        Collections.reverse(down);
        Trail trail = new Trail(a.node());
        up.forEach(trail::take);
        down.forEach(trail::take);
        return trail;
    }

    private static Label descend(
            Roads roads, Label start, Direction direction, ToDoubleFunction<Label> toHub, List<Roads.Step> steps) {
        Label here = start;
        while (toHub.applyAsDouble(here) > 0) {
            double left = toHub.applyAsDouble(here);
            Predicate<Visit> isNearer = visit -> {
                double rest = toHub.applyAsDouble(visit.label());
                return rest < left && visit.walked() + rest <= left * ROUNDING;
            };
            here = search(roads, here, direction, left * ROUNDING, isNearer, steps);
        }
        return here;
    }

    /** Mostly a neighbour is the goal. It lies further only past zero weights or unlisted hubs. */
    private static Label search(
            Roads roads, Label start, Direction direction, double radius, Predicate<Visit> isGoal,
            List<Roads.Step> steps) {
        PriorityQueue<Visit> queue = new PriorityQueue<>(Comparator.comparingDouble(Visit::walked));
        Set<Node> settled = new HashSet<>();
        for (Visit visit = new Visit(start, 0, null, null); visit != null; visit = queue.poll()) {
            if (!settled.add(visit.label().node())) {
                continue;
            }
            List<Roads.Step> onward = roads.from(visit.label().node(), direction);
            onward.sort(Comparator.comparingDouble(Roads.Step::weight));
            for (Roads.Step step : onward) {
                Visit next = new Visit(step.to(), visit.walked() + step.weight(), step, visit);
                if (next.walked() <= radius && isGoal.test(next)) {
                    steps.addAll(stepsTo(next));
                    return next.label();
                } else if (next.walked() <= radius) {
                    queue.add(next);
                }
            }
        }
        throw Roads.changed();
    }

    private static Deque<Roads.Step> stepsTo(Visit last) {
        Deque<Roads.Step> steps = new ArrayDeque<>();
        for (Visit visit = last; visit.step() != null; visit = visit.before()) {
            steps.addFirst(visit.step());
        }
        return steps;
    }
}
