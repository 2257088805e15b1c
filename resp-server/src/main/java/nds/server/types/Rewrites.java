package nds.server.types;

import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;
import nds.server.command.Call;

/**
 * The words of the commands that replicas get in place of ones that could end differently there.
 */
public final class Rewrites {
  public static final byte[] DEL = Text.bytes("DEL");
  public static final byte[] SET = Text.bytes("SET");
  public static final byte[] PXAT = Text.bytes("PXAT");
  public static final byte[] KEEPTTL = Text.bytes("KEEPTTL");
  public static final byte[] PEXPIREAT = Text.bytes("PEXPIREAT");
  public static final byte[] PERSIST = Text.bytes("PERSIST");
  public static final byte[] HSET = Text.bytes("HSET");
  public static final byte[] SREM = Text.bytes("SREM");
  public static final byte[] RPUSH = Text.bytes("RPUSH");
  public static final byte[] ZADD = Text.bytes("ZADD");
  public static final byte[] LPOP = Text.bytes("LPOP");
  public static final byte[] RPOP = Text.bytes("RPOP");
  public static final byte[] LMOVE = Text.bytes("LMOVE");
  public static final byte[] RPOPLPUSH = Text.bytes("RPOPLPUSH");
  public static final byte[] ZPOPMIN = Text.bytes("ZPOPMIN");
  public static final byte[] ZPOPMAX = Text.bytes("ZPOPMAX");

  private Rewrites() {}

  /** Replicates a stored result as a DEL, and then commands that add what it holds. */
  public static Batches refilling(Call call, byte[] adding, byte[] key) {
    call.replicateAs(DEL, key);
    return new Batches(call, List.of(adding, key), List.of());
  }

  /** Replicates any number of elements as commands of a bounded size, between fixed words. */
  public static final class Batches {
    /** Even, so that pairs stay together. */
    private static final int MAX_ELEMENTS = 512;

    private final Call call;
    private final List<byte[]> before;
    private final List<byte[]> after;
    private final List<byte[]> elements = new ArrayList<>();

    public Batches(Call call, List<byte[]> before, List<byte[]> after) {
      this.call = call;
      this.before = before;
      this.after = after;
    }

    public void add(byte[] element) {
      elements.add(element);
      if (elements.size() == MAX_ELEMENTS) {
        finish();
      }
    }

    public void finish() {
      if (!elements.isEmpty()) {
        elements.addAll(0, before);
        elements.addAll(after);
        call.replicateAs(elements.toArray(byte[][]::new));
        elements.clear();
      }
    }
  }
}
