package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import nds.tools.bench.Workload.Repetition;
import nds.tools.process.FileTrees;

/** Runs one workload on the two servers alternately. */
final class Comparison {
  private final Workload workload;
  private final PageCacheMode pageCache;
  private final BenchServer subject;
  private final BenchServer baseline;
  private boolean quiet = true;

  Comparison(
      Workload workload, PageCacheMode pageCache, BenchServer subject, BenchServer baseline) {
    this.pageCache = pageCache;
    this.workload = workload;
    this.subject = subject;
    this.baseline = baseline;
  }

  List<Figure> run(String groupName, Scale scale, int runs) throws IOException {
    if (workload.repetition() == Repetition.WARMED || workload.repetition() == Repetition.LONG) {
      Scale warmUp = workload.repetition() == Repetition.LONG ? scale.times(0.1) : scale.times(0.5);
      runOn(subject, warmUp, false);
      if (workload.besideRedis()) {
        runOn(baseline, warmUp, false);
      }
    }
    List<List<Reading>> ofSubject = new ArrayList<>();
    List<List<Reading>> ofBaseline = new ArrayList<>();
    for (int run = 0; run < runs; run++) {
      ofSubject.add(runOn(subject, scale, true));
      if (workload.besideRedis()) {
        ofBaseline.add(runOn(baseline, scale, true));
      }
    }
    return IntStream.range(0, ofSubject.get(0).size())
        .mapToObj(
            i ->
                Figure.of(
                    groupName, workload.name(), column(ofSubject, i), column(ofBaseline, i), quiet))
        .toList();
  }

  private List<Reading> runOn(BenchServer server, Scale scale, boolean timed) throws IOException {
    try {
      workload.preparation().run(server);
      if (timed) {
        quiet &= BenchServer.awaitIdle(List.of(subject, baseline));
      }
      if (pageCache == PageCacheMode.KEPT) {
        // Some kernels drop pages that have lain idle for a minute, however much memory is free.
        FileTrees.readThrough(server.directory());
      }
      return workload.trial().run(server, scale);
    } catch (IOException e) {
      String what = workload.name() + " failed in " + server.label() + "'s turn: " + e.getMessage();
      throw new IOException(what + subject.crashOutput() + baseline.crashOutput(), e);
    }
  }

  private static List<Reading> column(List<List<Reading>> runs, int metric) {
    return runs.stream().map(readings -> readings.get(metric)).toList();
  }
}
