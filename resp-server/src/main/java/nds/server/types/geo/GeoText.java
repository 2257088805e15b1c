package nds.server.types.geo;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.CommandError;
import nds.server.geo.GeoPoint;
import nds.server.resp.ReplyWriter;

/** Positions, units and distances as Redis reads and prints them. */
final class GeoText {
  private static final int DISTANCE_DECIMALS = 4;
  private static final double DISTANCE_SCALE = 1e4;
  private static final int POSITION_DECIMALS = 17;
  private static final int MESSAGE_DECIMALS = 6;

  private GeoText() {}

  static GeoPoint takePosition(Arguments arguments) {
    GeoPoint position = new GeoPoint(arguments.nextDouble(), arguments.nextDouble());
    if (!position.isOnTheMap()) {
      throw CommandError.of(
          "invalid longitude,latitude pair "
              + quoted(position.longitude())
              + ","
              + quoted(position.latitude()));
    }
    return position;
  }

  static double metersIn(byte[] unit) {
    return switch (Text.of(unit).toLowerCase(Locale.ROOT)) {
      case "m" -> 1;
      case "km" -> 1000;
      case "ft" -> 0.3048;
      case "mi" -> 1609.34;
      default -> throw CommandError.of("unsupported unit provided. please use M, KM, FT, MI");
    };
  }

  /** A string even in RESP3. */
  static void distance(ReplyWriter reply, double distance) {
    long scaled = (long) Math.rint(distance * DISTANCE_SCALE);
    reply.bulk(BigDecimal.valueOf(scaled, DISTANCE_DECIMALS).toPlainString());
  }

  static void position(ReplyWriter reply, GeoPoint position) {
    reply.array(2);
    reply.doubleDigits(digitsOf(position.longitude()));
    reply.doubleDigits(digitsOf(position.latitude()));
  }

  private static byte[] digitsOf(double degrees) {
    return Text.bytes(rounded(degrees, POSITION_DECIMALS).stripTrailingZeros().toPlainString());
  }

  /** As C's {@code %f} prints it. */
  private static String quoted(double degrees) {
    String sign = Double.compare(degrees, 0.0) < 0 ? "-" : "";
    return sign
        + (Double.isInfinite(degrees)
            ? "inf"
            : rounded(Math.abs(degrees), MESSAGE_DECIMALS).toPlainString());
  }

  private static BigDecimal rounded(double number, int decimals) {
    return new BigDecimal(number).setScale(decimals, RoundingMode.HALF_EVEN);
  }
}
