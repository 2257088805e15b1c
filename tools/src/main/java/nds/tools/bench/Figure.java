package nds.tools.bench;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One line of the report. Files of the first release lack {@code summary}, {@code peers} and {@code
 * baselineName}: they hold medians beside Redis.
 *
 * @param peers the runs of every peer, by its label
 * @param baselineName the peer that the ratio refers to, whose runs are {@code baseline}
 * @param ratio the subject's figure divided by the baseline's
 * @param met whether the target is met, or null if there is none or it cannot be judged
 * @param quiet whether every server was idle before and after each of its runs
 */
record Figure(
    String group,
    String work,
    String metric,
    Unit unit,
    Summary summary,
    Runs subject,
    Map<String, Runs> peers,
    @Nullable String baselineName,
    @Nullable Runs baseline,
    @Nullable Double ratio,
    @Nullable Double bound,
    @Nullable String target,
    @Nullable Boolean met,
    boolean quiet) {

  Figure {
    summary = Objects.requireNonNullElse(summary, Summary.MEDIAN);
    if (peers == null) {
      peers = baseline == null ? Map.of() : Map.of(Peer.REDIS.label, baseline);
      baselineName = baseline == null ? null : Peer.REDIS.label;
    }
  }

  /** The values of one server, in the order of its runs. */
  record Runs(double median, List<Double> values) {
    static Runs of(List<Reading> readings) {
      return new Runs(
          Statistics.median(readings.stream().mapToDouble(Reading::value).toArray()),
          readings.stream().map(Reading::value).toList());
    }

    double value(Summary summary) {
      return summary.of(values.stream().mapToDouble(Double::doubleValue).toArray());
    }
  }

  /**
   * Summarizes the readings of one metric. The ratio is to the best of the {@code named} peers, or
   * to the best of all if none of those ran.
   */
  static Figure of(
      String group,
      String work,
      List<Reading> ofSubject,
      Map<Peer, List<Reading>> ofPeers,
      List<Peer> named,
      boolean quiet) {
    Reading first = ofSubject.get(0);
    Summary summary = first.summary();
    Runs subject = Runs.of(ofSubject);
    Map<String, Runs> peers = new LinkedHashMap<>();
    ofPeers.forEach((peer, readings) -> peers.put(peer.label, Runs.of(readings)));

    int sign = first.unit().moreIsBetter() ? 1 : -1;
    Comparator<Map.Entry<Peer, List<Reading>>> namedThenBetter =
        Comparator.<Map.Entry<Peer, List<Reading>>, Boolean>comparing(
                peer -> named.contains(peer.getKey()))
            .thenComparingDouble(peer -> sign * Runs.of(peer.getValue()).value(summary));
    String best =
        ofPeers.entrySet().stream().max(namedThenBetter).map(p -> p.getKey().label).orElse(null);
    Runs baseline = best == null ? null : peers.get(best);
    Double ratio =
        baseline == null || first.unit().showsAsZero(baseline.value(summary))
            ? null
            : subject.value(summary) / baseline.value(summary);
    return new Figure(
        group,
        work,
        first.metric(),
        first.unit(),
        summary,
        subject,
        peers,
        best,
        baseline,
        ratio,
        first.bound(),
        null,
        null,
        quiet);
  }

  /** A target on the ratio is judged only if every peer that it refers to has run. */
  Figure judgedBy(Target aim, boolean allPeersRan) {
    Boolean verdict = aim.isMetBy(subject.value(summary), allPeersRan ? ratio : null);
    return new Figure(
        group,
        work,
        metric,
        unit,
        summary,
        subject,
        peers,
        baselineName,
        baseline,
        ratio,
        bound,
        aim.describe(unit),
        verdict,
        quiet);
  }

  /** Formats one server's figure, without the unit. */
  String format(Runs runs) {
    return String.format(Locale.ROOT, unit.format, runs.value(summary));
  }

  /** Formats the ratio, and names its peer where there are several. */
  String formatRatio() {
    return ratio == null
        ? "-"
        : String.format(Locale.ROOT, "%.2f", ratio) + (peers.size() > 1 ? " " + baselineName : "");
  }

  /** Returns the verdicts on the bound and the target, and any doubt about the figure. */
  String remarks() {
    List<String> remarks = new ArrayList<>();
    if (bound != null) {
      String verdict = subject.value(summary) <= bound ? "within" : "OVER";
      remarks.add(
          String.format(Locale.ROOT, "%s the bound of %.0f %s", verdict, bound, unit.symbol));
    }
    if (target != null) {
      remarks.add((met == null ? "not judged" : met ? "met" : "MISSED") + ": " + target);
    }
    if (!quiet) {
      remarks.add("a server was still busy");
    }
    return String.join("; ", remarks);
  }
}
