package nds.tools.bench;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One line of the report.
 *
 * @param ratio the subject's median divided by the baseline's
 * @param quiet whether both servers were idle before every run
 */
record Figure(
    String group,
    String work,
    String metric,
    Unit unit,
    Runs subject,
    @Nullable Runs baseline,
    @Nullable Double ratio,
    @Nullable Double bound,
    boolean quiet) {

  /** The values of one server, in the order of its runs. */
  record Runs(double median, List<Double> values) {
    static Runs of(List<Reading> readings) {
      return new Runs(
          Statistics.median(readings.stream().mapToDouble(Reading::value).toArray()),
          readings.stream().map(Reading::value).toList());
    }
  }

  /** Summarizes the readings of one metric. The baseline's list may be empty. */
  static Figure of(
      String group, String work, List<Reading> ofSubject, List<Reading> ofBaseline, boolean quiet) {
    Reading first = ofSubject.get(0);
    Runs subject = Runs.of(ofSubject);
    Runs baseline = ofBaseline.isEmpty() ? null : Runs.of(ofBaseline);
    Double ratio =
        baseline == null || first.unit().showsAsZero(baseline.median())
            ? null
            : subject.median() / baseline.median();
    return new Figure(
        group, work, first.metric(), first.unit(), subject, baseline, ratio, first.bound(), quiet);
  }
}
