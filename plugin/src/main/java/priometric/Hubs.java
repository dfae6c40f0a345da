package priometric;

/** A stretch of an array that holds {@code hub, distance, ...} with the hubs ascending. */
record Hubs(double[] array, int start, int stop) {
    /** Over the common hubs: the least sum, its hub, and the greatest certain difference. */
    record Meeting(double sum, double hub, double difference) {}

    Meeting meet(Hubs other, double rounding) {
        double least = Double.POSITIVE_INFINITY;
        double hub = -1;
        double greatest = 0;
        int here = start;
        int there = other.start;
        while (here < stop && there < other.stop) {
            if (array[here] < other.array[there]) {
                here += 2;
            } else if (array[here] > other.array[there]) {
                there += 2;
            } else {
                double up = array[here + 1];
                double down = other.array[there + 1];
                greatest = Math.max(greatest, Math.abs(up - down) - rounding * (up + down));
                if (up + down < least) {
                    least = up + down;
                    hub = array[here];
                }
                here += 2;
                there += 2;
            }
        }
        return new Meeting(least, hub, greatest);
    }

    double distanceTo(double hub) {
        for (int at = start; at < stop; at += 2) {
            if (array[at] == hub) {
                return array[at + 1];
            }
        }
        return Double.POSITIVE_INFINITY;
    }
}
