package nds.tools.restore;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import nds.archive.Archive;
import nds.archive.LogReader;
import nds.archive.Segment;
import nds.archive.Timeline;
import nds.engine.text.Words;
import nds.server.DataCommands;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;

/** Finds commands in an archive's log. */
public final class LogSearch {
  private static final int MAX_SHOWN_WORDS = 8;

  /** These change keys without naming them. */
  private static final Set<String> ON_ALL_KEYS = Set.of("FLUSHALL", "FLUSHDB", "SWAPDB");

  /** A command of the log. */
  public record Entry(Instant time, int database, byte[][] command) {}

  /**
   * What to look for.
   *
   * @param keys null for any command, with keys or without
   * @param commandNames in upper case, or empty for any
   */
  public record Filter(
      Instant since, Instant until, @Nullable Predicate<byte[]> keys, Set<String> commandNames) {}

  private final CommandTable commands = new CommandTable();
  private final Archive archive;
  private final Filter filter;
  private final Progress progress;

  public LogSearch(Archive archive, Filter filter, Progress progress) {
    this.archive = archive;
    this.filter = filter;
    this.progress = progress;
    DataCommands.register(commands);
  }

  /** Passes on a timeline's matching entries, oldest first, until the receiver returns false. */
  public void run(Timeline timeline, Predicate<Entry> receiver) {
    List<Segment> segments = timeline.segments().stream().filter(this::mayMatch).toList();
    progress.begin("reading the log", segments.stream().mapToLong(Segment::bytes).sum());
    for (Segment segment : segments) {
      try (LogReader log = archive.readLog(segment)) {
        while (log.next()) {
          Instant time = Instant.ofEpochMilli(log.timeMillis());
          if (time.isBefore(filter.since) || time.isAfter(filter.until)) {
            continue;
          }
          for (byte[][] command; (command = log.nextCommand()) != null; ) {
            if (matches(command) && !receiver.test(new Entry(time, log.database(), command))) {
              return;
            }
          }
        }
      }
      progress.advance(segment.bytes());
    }
  }

  /** Shows a command on one line, with long arguments and long lists of them cut short. */
  public static String describe(byte[][] command) {
    String arguments =
        Arrays.stream(command)
            .limit(MAX_SHOWN_WORDS)
            .skip(1)
            .map(word -> " " + Words.quote(word))
            .collect(Collectors.joining());
    int hidden = command.length - MAX_SHOWN_WORDS;
    return nameOf(command) + arguments + (hidden > 0 ? " and " + hidden + " more" : "");
  }

  private boolean mayMatch(Segment segment) {
    return !Instant.ofEpochMilli(segment.untilMillis()).isBefore(filter.since)
        && !Instant.ofEpochMilli(segment.fromMillis()).isAfter(filter.until);
  }

  private boolean matches(byte[][] args) {
    String name = nameOf(args);
    if (!filter.commandNames.isEmpty() && !filter.commandNames.contains(name)) {
      return false;
    }
    Predicate<byte[]> keys = filter.keys;
    if (keys == null || ON_ALL_KEYS.contains(name)) {
      return true;
    }
    Command command = commands.find(args);
    if (command == null) {
      // RESTORE is the only command on keys that is in no family of data commands.
      return name.equals("RESTORE") && keys.test(args[1]);
    }
    boolean[] found = {false};
    command.forEachKeyIndex(args, index -> found[0] |= keys.test(args[index]));
    return found[0];
  }

  private static String nameOf(byte[][] command) {
    return new String(command[0], ISO_8859_1).toUpperCase(Locale.ROOT);
  }
}
