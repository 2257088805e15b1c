package nds.server.exec;

import java.util.Arrays;
import nds.server.session.Session;

/** Tells the engine which keys a pipeline is about to use. A wrong guess costs only time. */
final class PipelineHints {
  private static final int REQUESTS = 16;
  private static final byte[] NOTHING = {};

  private final byte[][] keys = new byte[REQUESTS][];
  private final byte[][] elements = new byte[REQUESTS][];

  /** Returns how many requests may run before this is worth calling again. */
  int give(Session session) {
    int count = 0;
    boolean hasElements = false;
    for (byte[][] request : session.connection().requests()) {
      keys[count] = request.length > 1 ? request[1] : NOTHING;
      elements[count] = likelyElement(request);
      hasElements |= elements[count].length > 0;
      if (++count == REQUESTS) {
        break;
      }
    }
    if (count > 1) {
      session.database().expect(keys, hasElements ? elements : null, count);
    }
    Arrays.fill(keys, 0, count, NOTHING);
    Arrays.fill(elements, 0, count, NOTHING);
    return count;
  }

  /** Guesses from the name's first letters, to avoid a second look-up of each command. */
  private static byte[] likelyElement(byte[][] request) {
    if (request.length < 3 || request[0].length < 4) {
      return NOTHING;
    }
    return switch (request[0][0] | 0x20) {
      case 'h' -> request[2];
      case 's' -> (request[0][1] | 0x20) == 'e' ? NOTHING : request[2];
      case 'z' -> request[request.length - 1];
      default -> NOTHING;
    };
  }
}
