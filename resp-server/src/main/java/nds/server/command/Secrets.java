package nds.server.command;

import java.util.stream.IntStream;
import nds.server.base.Text;

/**
 * Tells which arguments of a request are credentials, which MONITOR and SLOWLOG must hide. It does
 * not parse the request, so it also finds those in a malformed one.
 */
@FunctionalInterface
public interface Secrets {
  boolean isSecret(byte[][] args, int index);

  /** The {@code count} arguments after a keyword whose index is {@code first} or greater. */
  static Secrets after(String keyword, int count, int first) {
    return (args, index) ->
        IntStream.range(Math.max(first, index - count), index)
            .anyMatch(at -> Text.is(args[at], keyword));
  }

  default Secrets and(Secrets more) {
    return (args, index) -> isSecret(args, index) || more.isSecret(args, index);
  }
}
