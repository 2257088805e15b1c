package nds.server.types.bitmap;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import nds.engine.types.Bitmap;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.resp.ReplyWriter;

/** BITFIELD and BITFIELD_RO: a list of subcommands on integers inside a string. */
final class BitfieldCommand {
  private static final String BAD_TYPE =
      "Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.";

  private enum Opcode {
    GET,
    SET,
    INCRBY
  }

  private enum Overflow {
    WRAP,
    SAT,
    FAIL
  }

  private record Field(boolean signed, int width, long offset) {
    long max() {
      return Long.MAX_VALUE >> (Long.SIZE - width - (signed ? 0 : 1));
    }

    long min() {
      return signed ? ~max() : 0;
    }

    /** The number that the low bits stand for. */
    long wrap(long bits) {
      int unused = Long.SIZE - width;
      return signed ? (bits << unused) >> unused : bits & max();
    }

    /** Positive if the sum is too high for this field, negative if too low, and else zero. */
    int sideOfSum(long value, long increment) {
      long sum = value + increment;
      boolean carried = ((value ^ sum) & (increment ^ sum)) < 0;
      return carried || sum < min() || sum > max() ? Long.signum(increment) : 0;
    }

    /** Like {@link #sideOfSum}, for SET. In Redis a value is too high if max - value overflows. */
    int sideOf(long value) {
      if (value < min()) {
        return !signed || max() - value < 0 ? 1 : -1;
      }
      return value > max() ? 1 : 0;
    }
  }

  private record Subcommand(Opcode opcode, Field field, long operand, Overflow overflow) {}

  private BitfieldCommand() {}

  /** Whether a request, even a malformed one, has only GET and OVERFLOW. */
  static boolean onlyReads(byte[][] args) {
    int at = 2;
    while (at < args.length && (Text.is(args[at], "GET") || Text.is(args[at], "OVERFLOW"))) {
      at += Text.is(args[at], "GET") ? 3 : 2;
    }
    return at == args.length;
  }

  static void run(Call call, boolean mayWrite) {
    List<Subcommand> subcommands = parse(call);
    long lastWrittenBit = -1;
    for (Subcommand subcommand : subcommands) {
      if (subcommand.opcode != Opcode.GET) {
        lastWrittenBit =
            Math.max(lastWrittenBit, subcommand.field.offset + subcommand.field.width - 1);
      }
    }
    if (lastWrittenBit >= 0 && !mayWrite) {
      throw CommandError.of("BITFIELD_RO only supports the GET subcommand");
    }
    Bitmap bitmap = Bitmap.at(call.db(), call.key());
    boolean grows = lastWrittenBit >= bitmap.bitLength();
    boolean changed = false;
    call.reply().array(subcommands.size());
    for (Subcommand subcommand : subcommands) {
      changed |= perform(subcommand, bitmap, grows, call.reply());
    }
    // This comes last, so that a subcommand that has already grown the string counts only once.
    bitmap.growToHold(lastWrittenBit);
    if (changed) {
      call.notifyEvent('$', "setbit", call.key());
    }
  }

  /** Returns whether the subcommand changed the string. Growing it always counts as a change. */
  private static boolean perform(
      Subcommand subcommand, Bitmap bitmap, boolean grows, ReplyWriter reply) {
    Field field = subcommand.field;
    long old = field.wrap(bitmap.get(field.offset, field.width));
    if (subcommand.opcode == Opcode.GET) {
      reply.integer(old);
      return false;
    }
    boolean adds = subcommand.opcode == Opcode.INCRBY;
    int side = adds ? field.sideOfSum(old, subcommand.operand) : field.sideOf(subcommand.operand);
    if (side != 0 && subcommand.overflow == Overflow.FAIL) {
      reply.nullBulk();
      return false;
    }
    long value = field.wrap(adds ? old + subcommand.operand : subcommand.operand);
    if (side != 0 && subcommand.overflow == Overflow.SAT) {
      value = side > 0 ? field.max() : field.min();
    }
    if (value != old) {
      bitmap.set(field.offset, field.width, value);
    }
    reply.integer(adds ? value : old);
    return grows || value != old;
  }

  private static List<Subcommand> parse(Call call) {
    List<Subcommand> subcommands = new ArrayList<>();
    Overflow overflow = Overflow.WRAP;
    for (Arguments args = call.argumentsFrom(2); args.hasNext(); ) {
      if (args.take("GET", 2)) {
        subcommands.add(new Subcommand(Opcode.GET, nextField(call, args), 0, overflow));
      } else if (args.take("SET", 3)) {
        subcommands.add(
            new Subcommand(Opcode.SET, nextField(call, args), args.nextLong(), overflow));
      } else if (args.take("INCRBY", 3)) {
        subcommands.add(
            new Subcommand(Opcode.INCRBY, nextField(call, args), args.nextLong(), overflow));
      } else if (args.take("OVERFLOW", 1)) {
        overflow = args.takeOneOf(Overflow.values());
        if (overflow == null) {
          throw CommandError.of("Invalid OVERFLOW type specified");
        }
      } else {
        throw CommandError.syntax();
      }
    }
    return subcommands;
  }

  private static Field nextField(Call call, Arguments args) {
    byte[] type = args.next();
    boolean signed = startsWith(type, 'i');
    if (!signed && !startsWith(type, 'u')) {
      throw CommandError.of(BAD_TYPE);
    }
    int width = (int) Arguments.toLong(afterPrefix(type), 1, signed ? 64 : 63, BAD_TYPE);
    byte[] place = args.next();
    long offset =
        startsWith(place, '#')
            ? BitmapCommands.bitOffset(call, afterPrefix(place), width)
            : BitmapCommands.bitOffset(call, place, 1);
    return new Field(signed, width, offset);
  }

  private static boolean startsWith(byte[] text, char prefix) {
    return text.length > 0 && text[0] == prefix;
  }

  static byte[] afterPrefix(byte[] text) {
    return Arrays.copyOfRange(text, 1, text.length);
  }
}
