package nds.server.types.bitmap;

import nds.engine.types.PartRange;
import nds.engine.types.ValueParts;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.types.Span;

/** The fetch plans of bitmaps. */
final class BitmapPlans {
  private BitmapPlans() {}

  static void bit(byte[][] args, int keyIndex, ValueParts string) {
    string.all().limit(Arguments.toLong(args[2]) / Byte.SIZE, 1).read();
  }

  static void count(byte[][] args, int keyIndex, ValueParts string) {
    range(2, args, string).read();
  }

  /** A search may end anywhere, so only its start is fetched. */
  static void search(byte[][] args, int keyIndex, ValueParts string) {
    range(3, args, string).limit(0, 1).read();
  }

  static void operands(byte[][] args, int keyIndex, ValueParts string) {
    if (keyIndex > 2) {
      string.all().read();
    }
  }

  static void fields(byte[][] args, int keyIndex, ValueParts string) {
    for (int at = 2; at < args.length; ) {
      if (Text.is(args[at], "OVERFLOW")) {
        at += 2;
        continue;
      }
      long width = Arguments.toLong(BitfieldCommand.afterPrefix(args[at + 1]));
      byte[] place = args[at + 2];
      long bit =
          place[0] == '#'
              ? width * Arguments.toLong(BitfieldCommand.afterPrefix(place))
              : Arguments.toLong(place);
      string.all().limit(bit / Byte.SIZE, Long.BYTES + 1).read();
      at += Text.is(args[at], "GET") ? 3 : 4;
    }
  }

  /** Reads {@code [start [end [BYTE|BIT]]]}. */
  private static PartRange range(int at, byte[][] args, ValueParts string) {
    int unitsPerByte = args.length > at + 2 && Text.is(args[at + 2], "BIT") ? Byte.SIZE : 1;
    long start = args.length > at ? Arguments.toLong(args[at]) : 0;
    long end = args.length > at + 1 ? Arguments.toLong(args[at + 1]) : -1;
    Span bytes =
        Span.between(
            Math.floorDiv(start, unitsPerByte),
            Math.floorDiv(end, unitsPerByte),
            string.all().size());
    return string.all().limit(bytes.first(), bytes.count());
  }
}
