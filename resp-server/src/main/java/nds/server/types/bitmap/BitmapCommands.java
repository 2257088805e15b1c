package nds.server.types.bitmap;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.List;
import nds.engine.types.Bitmap;
import nds.engine.types.Bitmap.Operation;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
import nds.server.command.Overwrite;

/** Commands on the bits of strings. */
public final class BitmapCommands {
  private static final String BAD_OFFSET = "bit offset is not an integer or out of range";

  /** A range of bits, which includes {@code from} and excludes {@code to}. */
  private record BitRange(long from, long to) {
    /** Takes the first and last index as GETRANGE does, in units of {@code unitBits}. */
    static BitRange of(long start, long end, int unitBits, Bitmap bitmap) {
      long units = bitmap.bitLength() / unitBits;
      long first = Math.min(Math.max(start < 0 ? start + units : start, 0), units);
      long last = Math.min(Math.max(end < 0 ? end + units : end, 0), units - 1);
      return new BitRange(first * unitBits, (last + 1) * unitBits);
    }
  }

  private BitmapCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("bitmap", "@bitmap");
    cmds.add("getbit key offset", "Returns a bit.")
        .fetches(BitmapPlans::bit)
        .runs(BitmapCommands::getBit, "readonly fast repeatable", key(1, "RO access"));
    cmds.add("setbit key offset value", "Changes a bit and returns the one before.")
        .fetches(BitmapPlans::bit)
        .runs(BitmapCommands::setBit, "write denyoom repeatable", key(1, "RW access update"));
    cmds.add("bitcount key [start [end [BYTE|BIT]]]", "Counts the ones in a string.")
        .flagWhen(Flag.REPEATABLE, args -> args.length != 3)
        .fetches(BitmapPlans::count)
        .runs(BitmapCommands::count, "readonly", key(1, "RO access"));
    cmds.add("bitpos key bit [start [end [BYTE|BIT]]]", "Finds the first one or zero in a string.")
        .fetches(BitmapPlans::search)
        .runs(BitmapCommands::position, "readonly repeatable", key(1, "RO access"));
    cmds.add(
            "bitop AND|OR|XOR|NOT|DIFF|DIFF1|ANDOR|ONE destkey key [key ...]",
            "Combines strings bit by bit and stores the result.")
        .fetches(BitmapPlans::operands)
        .runs(
            BitmapCommands::combine,
            "write denyoom repeatable",
            key(2, "OW update"),
            keys(3, -1, 1, "RO access"));
    cmds.add(
            "bitfield key [GET encoding offset|[OVERFLOW WRAP|SAT|FAIL]"
                + " SET encoding offset value|INCRBY encoding offset increment ...]",
            "Reads and changes integers of any width inside a string.")
        .keyFlagsWhen("RO access", BitfieldCommand::onlyReads)
        .fetches(BitmapPlans::fields)
        .runs(
            call -> BitfieldCommand.run(call, true),
            "write denyoom repeatable",
            key(1, "RW access update variable_flags"));
    cmds.add(
            "bitfield_ro key [GET encoding offset [GET encoding offset ...]]",
            "Reads integers of any width inside a string.")
        .fetches(BitmapPlans::fields)
        .runs(
            call -> BitfieldCommand.run(call, false),
            "readonly fast repeatable",
            key(1, "RO access"));
  }

  /** Parses an offset in units of {@code unitBits}, checks its limit, and returns it in bits. */
  static long bitOffset(Call call, byte[] text, int unitBits) {
    long most = (Long.MAX_VALUE - 2 * Long.SIZE) / unitBits;
    long offset = Arguments.toLong(text, 0, most, BAD_OFFSET) * unitBits;
    if (offset / Byte.SIZE >= call.maxStringBytes()) {
      throw CommandError.of(BAD_OFFSET);
    }
    return offset;
  }

  private static void getBit(Call call) {
    long offset = bitOffset(call, call.arg(2), 1);
    call.reply().integer(Bitmap.at(call.db(), call.key()).get(offset, 1));
  }

  private static void setBit(Call call) {
    long offset = bitOffset(call, call.arg(2), 1);
    long bit = Arguments.toLong(call.arg(3), 0, 1, "bit is not an integer or out of range");
    Bitmap bitmap = Bitmap.at(call.db(), call.key());
    long old = bitmap.get(offset, 1);
    if (old != bit || offset >= bitmap.bitLength()) {
      bitmap.set(offset, 1, bit);
      call.notifyEvent('$', "setbit", call.key());
    }
    call.reply().integer(old);
  }

  private static void count(Call call) {
    call.requireAtMost(5);
    long start = call.count() > 2 ? call.longAt(2) : 0;
    long end = call.count() > 3 ? call.longAt(3) : -1;
    int unitBits = unitBitsAt(call, 4);
    Bitmap bitmap = Bitmap.at(call.db(), call.key());
    if (!bitmap.exists() || (start < 0 && start > end)) {
      call.reply().integer(0);
      return;
    }
    BitRange range = BitRange.of(start, end, unitBits, bitmap);
    call.reply().integer(bitmap.count(range.from, range.to));
  }

  private static void position(Call call) {
    long bit = call.longAt(2);
    if (bit != 0 && bit != 1) {
      throw CommandError.of("The bit argument must be 1 or 0.");
    }

    call.requireAtMost(6);
    long start = call.count() > 3 ? call.longAt(3) : 0;
    int unitBits = unitBitsAt(call, 5);
    boolean hasEnd = call.count() > 4;
    long end = hasEnd ? call.longAt(4) : -1;
    Bitmap bitmap = Bitmap.at(call.db(), call.key());
    if (!bitmap.exists()) {
      call.reply().integer(bit == 1 ? -1 : 0);
      return;
    }
    BitRange range = BitRange.of(start, end, unitBits, bitmap);
    long index = bitmap.indexOf(bit == 1, range.from, range.to);
    boolean findsPadding = index < 0 && bit == 0 && !hasEnd && range.from < range.to;
    call.reply().integer(findsPadding ? range.to : index);
  }

  private static void combine(Call call) {
    Operation operation = call.argumentsFrom(1).nextOneOf(Operation.values());
    List<byte[]> sources = call.listFrom(3);
    if (operation == Operation.NOT && sources.size() > 1) {
      throw CommandError.of("BITOP NOT must be called with a single source key.");
    }
    if (operation.setsFirstApart() && sources.size() < 2) {
      throw CommandError.of(
          "BITOP " + operation + " must be called with at least two source keys.");
    }
    byte[] target = call.arg(2);
    boolean existed = call.db().exists(target);
    Overwrite overwrite = Overwrite.before(call, call.db(), target);
    long length = Bitmap.combine(call.db(), operation, target, sources);
    overwrite.notifyEvents();
    if (length > 0) {
      call.notifyEvent('$', "set", target);
    } else if (existed) {
      call.notifyEvent('g', "del", target);
    }
    call.reply().integer(length);
  }

  private static int unitBitsAt(Call call, int index) {
    return index >= call.count() || Arguments.choose(call.arg(index), "BYTE", "BIT")
        ? Byte.SIZE
        : 1;
  }
}
