package nds.server.resp;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.engine.ByteSink;
import nds.snapshot.resp.RespEncoder;

/**
 * Builds one reply at a time as a value in memory, for a script or for TARGET.
 *
 * <p>Elements stay in a flat list until {@link #build}, so that any of them can be rewound. Beyond
 * the limit they are only counted: the command runs to its end, and takes no more memory.
 */
public abstract class ValueBuilder<T> extends ReplyWriter {
  /** What an element is taken to cost in memory, beyond its size in RESP. */
  private static final int ELEMENT_BYTES = 48;

  private static final int LINE_END_BYTES = 2;
  private static final byte[] EMPTY = {};

  private static final class Aggregate {
    ReplyType type = ReplyType.ARRAY;
    long length;
  }

  private record Mark(int elements, long elementCount, long respBytes) {}

  /** Values and {@link Aggregate} headers, in the order of writing. */
  private List<Object> elements = new ArrayList<>();

  private final List<Mark> marks = new ArrayList<>();
  private long limitBytes = Long.MAX_VALUE;
  private long elementCount;
  private long respBytes;

  /** Makes a value of any type but an integer or an aggregate. It may keep the array. */
  protected abstract T scalarValue(ReplyType type, byte[] text);

  protected abstract T integerValue(long value);

  /** Must take exactly {@code length} members, or twice as many for a map. */
  protected abstract T aggregateValue(ReplyType type, int length, Supplier<T> members);

  public final void setLimitBytes(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  public final boolean isOverLimit() {
    return respBytes + ELEMENT_BYTES * elementCount > limitBytes;
  }

  /** Returns the reply, which must be whole and within the limit. */
  public final T build() {
    return next(elements.iterator());
  }

  /** Drops the reply, and makes room for the next. */
  public final void clear() {
    elements = new ArrayList<>();

    marks.clear();
    elementCount = 0;
    respBytes = 0;
  }

  @Override
  public final void integer(long value) {
    if (admit(RespEncoder.headerLength(value))) {
      elements.add(integerValue(value));
    }
  }

  @Override
  public final void bulk(byte[] bytes, int offset, int length) {
    if (admit(bulkBytes(length))) {
      elements.add(scalarValue(ReplyType.BULK, Arrays.copyOfRange(bytes, offset, offset + length)));
    }
  }

  @Override
  public final void bulk(long length, Consumer<ByteSink> source) {
    if (admit(bulkBytes(length))) {
      if (length > RequestLimits.MAX_ARRAY_LENGTH) {
        throw new ReplyTooLargeException("reply is too large: a string in it exceeds 2 GB");
      }
      ByteBuffer whole = ByteBuffer.allocate((int) length);
      source.accept(whole::put);
      elements.add(scalarValue(ReplyType.BULK, whole.array()));
    }
  }

  @Override
  public final Deferred defer() {
    Aggregate aggregate = open();
    return new Deferred(protocol(), (type, length) -> setHeader(aggregate, type, length));
  }

  @Override
  public final long mark() {
    marks.add(new Mark(elements.size(), elementCount, respBytes));
    return marks.size() - 1L;
  }

  @Override
  public final void rewind(long mark) {
    Mark kept = marks.get((int) mark);
    elements.subList(kept.elements, elements.size()).clear();

    elementCount = kept.elementCount;
    respBytes = kept.respBytes;
  }

  @Override
  public final long pendingBytes() {
    return respBytes;
  }

  @Override
  final void text(ReplyType type, byte[] text) {
    if (admit(
        type == ReplyType.VERBATIM ? bulkBytes(text.length) : 1L + text.length + LINE_END_BYTES)) {
      elements.add(scalarValue(type, text.clone()));
    }
  }

  @Override
  final void nil(ReplyType resp2Type) {
    if (admit(protocol() == 3 ? 1 + LINE_END_BYTES : RespEncoder.headerLength(-1))) {
      elements.add(scalarValue(ReplyType.NULL, EMPTY));
    }
  }

  @Override
  final void aggregate(ReplyType type, long length) {
    setHeader(open(), type, length);
  }

  private Aggregate open() {
    Aggregate aggregate = new Aggregate();
    if (admit(0)) {
      elements.add(aggregate);
    }
    return aggregate;
  }

  private void setHeader(Aggregate aggregate, ReplyType type, long length) {
    aggregate.type = type;
    aggregate.length = length;
    respBytes += RespEncoder.headerLength(length);
  }

  /** Counts an element, and returns whether it is within the limit. */
  private boolean admit(long elementRespBytes) {
    elementCount++;
    respBytes += elementRespBytes;
    return !isOverLimit();
  }

  @SuppressWarnings("unchecked") // Every element but a header was made by the subclass.
  private T next(Iterator<Object> flat) {
    Object element = flat.next();
    return element instanceof Aggregate header
        ? aggregateValue(header.type, (int) header.length, () -> next(flat))
        : (T) element;
  }

  private static long bulkBytes(long length) {
    return RespEncoder.headerLength(length) + length + LINE_END_BYTES;
  }
}
