package nds.server.types.string;

import static java.util.Objects.requireNonNullElse;
import static nds.server.command.KeySpec.keys;

import nds.engine.WrongTypeException;
import nds.engine.types.StringValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.config.Settings;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;

/** LCS: what two strings have in common. */
public final class LcsCommand {
  /** The most heap that LCS may use without breaking the server's memory bound. */
  private static final int MAX_HEAP_MEGABYTES = 36;

  private static final byte[] NOTHING = {};

  private final Call call;
  private final ReplyWriter reply;
  private boolean lengthOnly;
  private boolean withIndexes;
  private boolean withMatchLengths;
  private long minMatchLength;

  private LcsCommand(Call call) {
    this.call = call;
    this.reply = call.reply();
  }

  public static void register(CommandTable table) {
    table
        .group("string", "@string")
        .add(
            "lcs key1 key2 [LEN] [IDX] [MINMATCHLEN len] [WITHMATCHLEN]",
            "Finds the longest common subsequence of two strings.")
        .fetches(FetchPlan.WHOLE)
        .runs(
            call -> new LcsCommand(call).run(), "readonly repeatable", keys(1, 2, 1, "RO access"));
  }

  private void run() {
    StringValue first = stringAt(1);
    StringValue second = stringAt(2);
    parseOptions();
    requireRoom(first.length(), second.length());
    byte[] firstBytes = requireNonNullElse(first.get(), NOTHING);
    CommonSubsequence common =
        new CommonSubsequence(firstBytes, requireNonNullElse(second.get(), NOTHING), !lengthOnly);
    if (lengthOnly) {
      reply.integer(common.length());
    } else if (withIndexes) {
      replyIndexes(common);
    } else {
      replyText(common, firstBytes);
    }
  }

  private StringValue stringAt(int index) {
    try {
      return StringValue.at(call.db(), call.arg(index));
    } catch (WrongTypeException e) {
      throw CommandError.of("The specified keys must contain string values");
    }
  }

  private void parseOptions() {
    for (Arguments args = call.argumentsFrom(3); args.hasNext(); ) {
      if (args.take("LEN")) {
        lengthOnly = true;
      } else if (args.take("IDX")) {
        withIndexes = true;
      } else if (args.take("WITHMATCHLEN")) {
        withMatchLengths = true;
      } else if (args.take("MINMATCHLEN", 1)) {
        minMatchLength = args.nextLong();
      } else {
        throw CommandError.syntax();
      }
    }
    if (lengthOnly && withIndexes) {
      throw CommandError.of("If you want both the length and indexes, please just use IDX.");
    }
  }

  /** Redis's limit counts four bytes a cell. It is kept because it also bounds the time. */
  private void requireRoom(long firstLength, long secondLength) {
    long maxCells = call.setting(Settings.PROTO_MAX_BULK_LEN) / Integer.BYTES;
    if (firstLength >= maxCells / (secondLength + 1)) {
      throw CommandError.of(
          "Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
    }
    if (CommonSubsequence.bytesNeeded(firstLength, secondLength, !lengthOnly)
        > MAX_HEAP_MEGABYTES << 20) {
      throw CommandError.of(
          "Insufficient memory, the strings and the table for LCS would take more than "
              + MAX_HEAP_MEGABYTES
              + " MB");
    }
  }

  private void replyText(CommonSubsequence common, byte[] first) {
    byte[] text = new byte[common.length()];
    int[] unfilled = {text.length};
    common.forEachMatch(
        (firstStart, secondStart, length) -> {
          unfilled[0] -= length;
          System.arraycopy(first, firstStart, text, unfilled[0], length);
        });
    reply.bulk(text);
  }

  private void replyIndexes(CommonSubsequence common) {
    reply.map(2);
    reply.bulk("matches");
    Deferred matches = reply.defer();
    long[] shown = {0};
    common.forEachMatch(
        (firstStart, secondStart, length) -> {
          if (length >= minMatchLength) {
            replyMatch(firstStart, secondStart, length);
            shown[0]++;
          }
        });
    matches.array(shown[0]);
    reply.bulk("len");
    reply.integer(common.length());
  }

  private void replyMatch(long firstStart, long secondStart, int length) {
    reply.array(withMatchLengths ? 3 : 2);
    for (long start : new long[] {firstStart, secondStart}) {
      reply.array(2);
      reply.integer(start);
      reply.integer(start + length - 1);
    }
    if (withMatchLengths) {
      reply.integer(length);
    }
  }
}
