package nds.tools.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import nds.archive.Archive;
import nds.archive.Catalog;
import nds.archive.Segment;
import nds.archive.TimeRange;
import nds.archive.Timeline;
import nds.engine.text.Glob;
import nds.tools.console.Figures;
import nds.tools.console.Table;
import nds.tools.restore.LogSearch;
import nds.tools.restore.Moments;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds archive}. */
@Command(
    name = "archive",
    description = "Show what an archive can restore, and when something was changed.",
    subcommands = {ArchiveCommand.ListAll.class, ArchiveCommand.Log.class},
    footerHeading = "Examples:%n",
    footer = {
      "  nds archive list s3://bucket/prod",
      "  nds archive log s3://bucket/prod --command FLUSHALL",
      "  nds archive log /mnt/archive --key user:42 --since '2h ago'"
    })
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class ArchiveCommand {
  private static final String URL = "A directory, or s3://bucket/prefix.";

  private ArchiveCommand() {}

  private static void warnOfHoles(Timeline timeline, FileCommand command) {
    for (Timeline.Hole hole : timeline.holes()) {
      command.warn("the log of timeline " + timeline.id() + " has a hole, from " + hole.time());
    }
  }

  private static String withAge(Instant moment) {
    long seconds = Math.max(0, Duration.between(moment, Instant.now()).toSeconds());
    return Moments.format(moment) + ", " + Figures.duration((double) seconds) + " ago";
  }

  @Command(name = "list", description = "List the moments that can be restored.")
  static final class ListAll extends FileCommand {
    @Parameters(paramLabel = "URL", description = URL)
    Location location;

    @Mixin KeyFileOption key = new KeyFileOption();

    @Override
    void run() {
      try (Archive archive = key.open(location)) {
        Catalog catalog = archive.catalog();
        if (catalog.ranges().isEmpty()) {
          print("No moment can be restored, because no server has uploaded a base snapshot");
        } else {
          printTimelines(catalog);
        }
        int backups = archive.backups().size();
        if (backups > 0) {
          print("It also has " + count(backups, "backup") + ": see 'nds backup list'");
        }
      }
    }

    private void printTimelines(Catalog catalog) {
      Table table = new Table("from", "to", "timeline", "bases", "log");
      for (Timeline timeline : catalog.timelines()) {
        for (TimeRange range : timeline.ranges()) {
          long bases =
              timeline.bases().stream().filter(base -> range.contains(base.time())).count();
          long logBytes =
              timeline.segments().stream()
                  .filter(
                      segment ->
                          !segment.isEmpty()
                              && range.contains(Instant.ofEpochMilli(segment.untilMillis())))
                  .mapToLong(Segment::bytes)
                  .sum();
          table.add(
              Moments.format(range.from()),
              Moments.format(range.to()),
              timeline.id(),
              bases,
              Figures.bytes((double) logBytes));
        }
      }
      print(table.toString());
      for (TimeRange gap : catalog.gaps()) {
        print(
            "Not covered: after "
                + Moments.format(gap.from())
                + " and before "
                + Moments.format(gap.to()));
      }
      for (Timeline timeline : catalog.timelines()) {
        warnOfHoles(timeline, this);
        if (timeline.lacksBase()) {
          warn(
              "timeline "
                  + timeline.id()
                  + " cannot be restored, because no base of it has been uploaded");
        }
      }
      print("The latest moment is " + withAge(catalog.plan(null, null).moment()));
    }
  }

  @Command(
      name = "log",
      sortOptions = false,
      description = {
        "Show the archived writes, the oldest first.",
        "They are shown as a replica gets them: a script as its writes, and an expiry as DEL."
      })
  static final class Log extends FileCommand {
    @Parameters(paramLabel = "URL", description = URL)
    Location location;

    @Option(
        names = "--key",
        paramLabel = "KEY",
        description = "Only commands that name this key, and FLUSHALL, FLUSHDB and SWAPDB.")
    @Nullable String keyName;

    @Option(
        names = "--match",
        paramLabel = "PATTERN",
        description = "Like --key, for a pattern as in SCAN.")
    @Nullable String pattern;

    @Option(
        names = "--command",
        paramLabel = "NAME",
        split = ",",
        description = "Only these commands.")
    List<String> commandNames = new ArrayList<>();

    @Option(
        names = "--since",
        paramLabel = "TIME",
        description = "From this moment, such as '2h ago'.")
    @Nullable String since;

    @Option(names = "--until", paramLabel = "TIME", description = "Up to this moment.")
    @Nullable String until;

    @Option(names = "--timeline", paramLabel = "ID", description = "Only this history.")
    @Nullable String timelineId;

    @Option(
        names = "--limit",
        paramLabel = "N",
        description = "Stop after this many commands, or never for 0. Default: ${DEFAULT-VALUE}.")
    long limit = 1000;

    @Mixin KeyFileOption key = new KeyFileOption();

    private long shown;
    private boolean isCutShort;
    private String shownTimeline = "";
    private Instant lastTime = Instant.EPOCH;

    @Override
    void run() {
      requireUsage(limit >= 0, "--limit must not be negative");
      Set<String> names =
          commandNames.stream()
              .map(name -> name.toUpperCase(Locale.ROOT))
              .collect(Collectors.toSet());
      LogSearch.Filter filter =
          new LogSearch.Filter(
              since == null ? Instant.MIN : readTime("--since", since),
              until == null ? Instant.MAX : readTime("--until", until),
              keyFilter(),
              names);
      List<TimeRange> covered;
      try (Archive archive = key.open(location)) {
        Catalog catalog = archive.catalog();
        covered = catalog.ranges();
        LogSearch search = new LogSearch(archive, filter, progress);
        for (Timeline timeline :
            timelineId == null ? catalog.timelines() : List.of(catalog.timeline(timelineId))) {
          if (!isCutShort) {
            warnOfHoles(timeline, this);
            search.run(timeline, entry -> show(timeline, entry));
          }
        }
      }
      if (isCutShort) {
        warn(
            "there are more than "
                + count(limit, "command")
                + ": narrow the search, or add --limit 0");
      } else if (shown == 0) {
        print("No command matches");
        Instant end = covered.isEmpty() ? null : covered.get(covered.size() - 1).to();
        if (end != null && end.isBefore(filter.until())) {
          print(
              "The archive's latest moment is "
                  + withAge(end)
                  + ". A write takes up to nds-archive-lag to arrive");
        }
      } else if (filter.keys() != null || !names.isEmpty()) {
        print(
            "For the data just before the last of these, restore with --until "
                + Moments.format(lastTime.minusMillis(1)));
      }
    }

    private @Nullable Predicate<byte[]> keyFilter() {
      requireUsage(keyName == null || pattern == null, "Give either --key or --match");
      if (keyName != null) {
        byte[] wanted = keyName.getBytes(UTF_8);
        return name -> Arrays.equals(name, wanted);
      }
      return pattern == null ? null : Glob.of(pattern.getBytes(UTF_8))::matches;
    }

    private boolean show(Timeline timeline, LogSearch.Entry entry) {
      isCutShort = limit != 0 && shown == limit;
      if (isCutShort) {
        return false;
      }
      if (!shownTimeline.equals(timeline.id())) {
        shownTimeline = timeline.id();
        print("Timeline " + shownTimeline);
      }
      print(
          Moments.format(entry.time())
              + " db"
              + entry.database()
              + " "
              + LogSearch.describe(entry.command()));
      lastTime = entry.time();
      shown++;
      return true;
    }
  }
}
