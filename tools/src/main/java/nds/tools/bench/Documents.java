package nds.tools.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * JSON documents that compress like real ones: the same field names, words from a small vocabulary,
 * and random numbers and tokens. A document is a copy of a pre-built body, with its id filled in.
 */
public final class Documents {
  public static final int BYTES = 300;

  private static final String OPENING = "{\"id\":\"";
  private static final String CLOSING = "\"}";

  /** There are enough bodies that two equal ones are seldom in the same compressed block. */
  private static final int BODY_BITS = 15;

  private static final String[] NAMES =
      "ada bruno chen dara emeka farah gus hana ivan jo kofi lena mateo nia omar priya".split(" ");
  private static final String[] CITIES =
      "Accra Berlin Chicago Delhi Lima Lisbon Osaka Oslo Perth Quito Seoul Toronto".split(" ");
  private static final String[] STATES = "active active active pending suspended".split(" ");
  private static final String[] PLANS = "free free team business".split(" ");
  private static final String[] WORDS =
      ("account address billing changed confirmed customer delivery invoice order payment received"
              + " refund requested shipped support updated")
          .split(" ");

  private static final byte[][] BODIES = bodies();

  private Documents() {}

  /** The same arguments always give the same document; another id or version gives another. */
  static byte[] of(int id, int version) {
    long scrambled = id * 0x9E3779B97F4A7C15L;
    int body = (int) ((scrambled >>> (Long.SIZE - BODY_BITS)) + version) & (BODIES.length - 1);
    byte[] document = BODIES[body].clone();
    Names.writeDigits(id, document, OPENING.length());
    return document;
  }

  public static byte[] of(int id) {
    return of(id, 0);
  }

  private static byte[][] bodies() {
    SplittableRandom random = new SplittableRandom(1);
    byte[][] bodies = new byte[1 << BODY_BITS][];
    Arrays.setAll(bodies, i -> body(random));
    return bodies;
  }

  private static byte[] body(SplittableRandom random) {
    String name = pick(NAMES, random);
    StringBuilder json = new StringBuilder(OPENING).append("0".repeat(Names.DIGITS));
    json.append("\",\"name\":\"").append(name);
    json.append("\",\"email\":\"").append(name).append(random.nextInt(10_000));
    json.append("@example.com\",\"status\":\"").append(pick(STATES, random));
    json.append("\",\"plan\":\"").append(pick(PLANS, random));
    json.append("\",\"address\":{\"city\":\"").append(pick(CITIES, random));
    json.append("\",\"postcode\":\"").append(random.nextInt(10_000, 100_000));
    json.append("\"},\"created_at\":").append(random.nextInt(1_700_000_000, 1_760_000_000));
    json.append(",\"balance\":").append(random.nextInt(100_000) / 100.0);
    json.append(",\"verified\":").append(random.nextBoolean());
    json.append(",\"session\":\"").append(Long.toHexString(random.nextLong()));
    json.append(Integer.toHexString(random.nextInt()));
    json.append("\",\"note\":\"");
    while (json.length() < BYTES) {
      json.append(pick(WORDS, random)).append(' ');
    }
    json.setLength(BYTES - CLOSING.length());
    return json.append(CLOSING).toString().getBytes(US_ASCII);
  }

  private static String pick(String[] choices, SplittableRandom random) {
    return choices[random.nextInt(choices.length)];
  }
}
