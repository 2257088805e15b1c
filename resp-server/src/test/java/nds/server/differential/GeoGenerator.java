package nds.server.differential;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import nds.server.testing.Reply;
import nds.server.testing.SideBySide;

/** Every geo command, on places that crowd round the equator, the date line and the map's edges. */
public final class GeoGenerator implements CommandGenerator {
  private static final int MEMBERS = 600;
  private static final double[][] CROWDS = {{0, 0}, {13.4, 52.5}, {179.9, -70}, {-180, 84.9}};
  private static final double[] SPREADS_DEGREES = {0.02, 1, 20, 170};
  private static final double MAX_LATITUDE = 85.05;

  @Override
  public void step(SideBySide both, Dice dice) {
    String key = "geo" + dice.below(3);
    Line line = new Line(dice);
    switch (dice.below(13)) {
      case 0, 1 -> {
        line.add("GEOADD", key).oneIn(5, "NX").oneIn(5, "XX").oneIn(3, "CH");
        line.repeat(dice.between(1, 300), () -> position(dice, line).add(member(dice)));
      }
      case 2 -> line.add(dice.pick("GEOPOS", "GEOHASH"), key, member(dice), member(dice));
      case 3 -> line.add("GEODIST", key, member(dice), member(dice)).oneIn(2, unit(dice));
      case 4 -> line.add("ZREMRANGEBYRANK", key, 0, dice.below(600));
      case 5 -> order(dice, area(dice, line.add("GEOSEARCHSTORE", "geo2", key)));
      case 6 -> order(dice, radius(dice, line, "", key)).add("STORE", "geo2");
      case 7 -> {
        storeDistances(both, dice, key);
        return;
      }
      case 8, 9 -> details(order(dice, radius(dice, line, dice.pick("", "_RO"), key)));
      default -> details(order(dice, area(dice, line.add("GEOSEARCH", key))));
    }
    both.sameCall(line.toArray());
  }

  /** Their last bits depend on the C library's sine and arcsine. */
  private static void storeDistances(SideBySide both, Dice dice, String key) {
    Line line = new Line(dice);
    if (dice.oneIn(2)) {
      area(dice, line.add("GEOSEARCHSTORE", "distances", key)).add("STOREDIST");
    } else {
      radius(dice, line, "", key).add("STOREDIST", "distances");
    }
    both.sameCall(line.toArray());
    for (String member : both.sameInAnyOrder("ZRANGE distances 0 9").texts()) {
      List<Reply> scores =
          List.of(
              both.ndsClient().call("ZSCORE", "distances", member),
              both.redisClient().call("ZSCORE", "distances", member));
      assertThat(Double.parseDouble(scores.get(0).text()))
          .isCloseTo(Double.parseDouble(scores.get(1).text()), withinPercentage(1e-10));
    }
    both.same("DEL distances");
  }

  private static Line radius(Dice dice, Line line, String suffix, String key) {
    if (dice.oneIn(2)) {
      position(dice, line.add("GEORADIUS" + suffix, key));
    } else {
      line.add("GEORADIUSBYMEMBER" + suffix, key, member(dice));
    }
    return line.add(length(dice), unit(dice));
  }

  private static Line area(Dice dice, Line line) {
    if (dice.oneIn(3)) {
      line.add("FROMMEMBER", member(dice));
    } else {
      position(dice, line.add("FROMLONLAT"));
    }
    return dice.oneIn(2)
        ? line.add("BYRADIUS", length(dice), unit(dice))
        : line.add("BYBOX", length(dice), length(dice), unit(dice));
  }

  private static Line order(Dice dice, Line line) {
    line.oneIn(2, dice.pick("ASC", "DESC"));
    return dice.oneIn(3) ? line.add("COUNT", dice.between(1, 30)).oneIn(2, "ANY") : line;
  }

  private static void details(Line line) {
    line.oneIn(2, "WITHDIST").oneIn(3, "WITHHASH").oneIn(3, "WITHCOORD");
  }

  /** Never twice the same: with a count, Redis leaves the order of equal distances open. */
  private static Line position(Dice dice, Line line) {
    double[] crowd = CROWDS[dice.below(CROWDS.length)];
    double spread = SPREADS_DEGREES[dice.below(SPREADS_DEGREES.length)];
    return line.add(
        Math.IEEEremainder(crowd[0] + spread * fraction(dice), 360),
        Math.IEEEremainder(crowd[1] + spread * fraction(dice), 2 * MAX_LATITUDE));
  }

  private static double fraction(Dice dice) {
    return dice.between(-100_000_000, 100_000_000) / 1e8;
  }

  private static String length(Dice dice) {
    return dice.below(100) + "e" + dice.between(-1, 4);
  }

  private static String unit(Dice dice) {
    return dice.pick("m", "km", "km", "FT", "mi");
  }

  private static String member(Dice dice) {
    return dice.element(MEMBERS);
  }
}
