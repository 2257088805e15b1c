package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import nds.tools.bench.Work.Repetition;
import nds.tools.process.FileTrees;

/** Runs one workload on the two servers in turns. */
final class Comparison {
  private final Work work;
  private final PageCache pageCache;
  private final Side subject;
  private final Side baseline;
  private boolean quiet = true;

  Comparison(Work work, PageCache pageCache, Side subject, Side baseline) {
    this.pageCache = pageCache;
    this.work = work;
    this.subject = subject;
    this.baseline = baseline;
  }

  List<Figure> run(String groupName, Scale scale, int runs) throws IOException {
    if (work.repetition() == Repetition.WARMED || work.repetition() == Repetition.LONG) {
      Scale warmUp = work.repetition() == Repetition.LONG ? scale.times(0.1) : scale.times(0.5);
      runOn(subject, warmUp, false);
      if (work.besideRedis()) {
        runOn(baseline, warmUp, false);
      }
    }
    List<List<Sample>> ofSubject = new ArrayList<>();
    List<List<Sample>> ofBaseline = new ArrayList<>();
    for (int run = 0; run < runs; run++) {
      ofSubject.add(runOn(subject, scale, true));
      if (work.besideRedis()) {
        ofBaseline.add(runOn(baseline, scale, true));
      }
    }
    return IntStream.range(0, ofSubject.get(0).size())
        .mapToObj(
            i ->
                Figure.of(
                    groupName, work.name(), column(ofSubject, i), column(ofBaseline, i), quiet))
        .toList();
  }

  private List<Sample> runOn(Side side, Scale scale, boolean timed) throws IOException {
    try {
      work.preparation().run(side);
      if (timed) {
        quiet &= Side.awaitQuiet(List.of(subject, baseline));
      }
      if (pageCache == PageCache.KEPT) {
        // Some kernels drop pages that have lain idle for a minute, however much memory is free.
        FileTrees.readThrough(side.directory());
      }
      return work.trial().run(side, scale);
    } catch (IOException e) {
      String what = work.name() + " failed in " + side.label() + "'s turn: " + e.getMessage();
      throw new IOException(what + subject.lastWords() + baseline.lastWords(), e);
    }
  }

  private static List<Sample> column(List<List<Sample>> runs, int metric) {
    return runs.stream().map(samples -> samples.get(metric)).toList();
  }
}
