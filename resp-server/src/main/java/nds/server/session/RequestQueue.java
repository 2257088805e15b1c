package nds.server.session;

import java.util.ArrayDeque;
import java.util.Iterator;
import nds.server.command.Arguments;
import org.jspecify.annotations.Nullable;

/** A client's requests that are parsed and not yet done. */
public final class RequestQueue implements Iterable<byte[][]> {

  private final ArrayDeque<byte[][]> requests = new ArrayDeque<>(4);
  private long bytes;

  public int size() {
    return requests.size();
  }

  long bytes() {
    return bytes;
  }

  /** The size of the requests as RESP arrays. */
  long encodedBytes() {
    long encoded = 0;
    for (byte[][] args : requests) {
      encoded += headerBytes(args.length);
      for (byte[] argument : args) {
        encoded += headerBytes(argument.length) + argument.length + 2;
      }
    }
    return encoded;
  }

  private static long headerBytes(int number) {
    return Integer.toString(number).length() + 3L;
  }

  void add(byte[][] args) {
    requests.add(args);
    bytes += Arguments.memoryBytes(args);
  }

  byte @Nullable [][] first() {
    return requests.peekFirst();
  }

  /** Does nothing if the request has cleared the queue, as QUIT does. */
  void removeFirst() {
    byte[][] args = requests.pollFirst();
    bytes -= args == null ? 0 : Arguments.memoryBytes(args);
  }

  void clear() {
    requests.clear();
    bytes = 0;
  }

  @Override
  public Iterator<byte[][]> iterator() {
    return requests.iterator();
  }
}
