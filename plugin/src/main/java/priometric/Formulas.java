package priometric;

/** Distances from two arrays, for the layouts that are not plain lists of hubs. */
final class Formulas {
    private Formulas() {}

    /** Entries are {@code path, position, distance}, by path. */
    static double overPortals(Label from, Label to) {
        double[] a = from.array();
        double[] b = to.array();
        double least = Double.POSITIVE_INFINITY;
        int run = 1;
        for (int i = 1; i < from.end(); i += 3) {
            while (run < to.end() && b[run] < a[i]) {
                run += 3;
            }
            for (int j = run; j < to.end() && b[j] == a[i]; j += 3) {
                least = Math.min(least, a[i + 2] + Math.abs(a[i + 1] - b[j + 1]) + b[j + 2]);
            }
        }
        return least;
    }

    /** Entries are {@code cluster, copy, estimate}. Each copy's last common cluster counts. */
    static double overChains(Label from, Label to) {
        double[] a = from.array();
        double[] b = to.array();
        double greatest = 0;
        double copy = -1;
        int j = to.end() - 3;
        for (int i = from.end() - 3; i > 0; i -= 3) {
            while (j > 0 && b[j] > a[i]) {
                j -= 3;
            }
            if (j > 0 && b[j] == a[i] && a[i + 1] != copy) {
                copy = a[i + 1];
                greatest = Math.max(greatest, a[i + 2]);
            }
        }
        return copy < 0 ? Double.POSITIVE_INFINITY : greatest;
    }

    /** The norm of one point plus {@code sign} times another. A p of 0 stands for infinity. */
    static double norm(Label a, Label b, int sign, double p) {
        double[] lengths = new double[Math.max(a.end(), b.end())];
        double largest = 0;
        for (int i = 2; i < lengths.length; i++) {
            lengths[i] = Math.abs((i < a.end() ? a.array()[i] : 0) + sign * (i < b.end() ? b.array()[i] : 0));
            largest = Math.max(largest, lengths[i]);
        }
        if (p == 0 || largest == 0) {
            return largest;
        }
        double total = 0;
        for (double length : lengths) {
            total += Math.pow(length / largest, p);
        }
        return largest * Math.pow(total, 1 / p);
    }
}
