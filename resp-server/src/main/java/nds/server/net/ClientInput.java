package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import nds.server.resp.ProtocolException;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestParser;
import nds.server.resp.RequestReader;
import org.jspecify.annotations.Nullable;

/**
 * Turns a socket's bytes into requests, on the socket's loop, and hands them to the command thread
 * as {@link Arrival}s. The first byte decides the protocol.
 *
 * <p>Parsing runs ahead of execution, except before authentication: then each request must run
 * before the next is parsed, and later bytes are held unparsed meanwhile.
 */
final class ClientInput {
  /** So much input is handed over before the socket is read again. */
  private static final int ARRIVAL_BYTES = 16 * 1024;

  /** What the command thread has made of the requests that it has taken. */
  enum Progress {
    FINISHED,
    UNFINISHED,
    BLOCKED,
    /** The connection takes no more requests. */
    CLOSING
  }

  private final SocketEndpoint endpoint;
  private final SocketLoop loop;
  private final Channel channel;
  private final RequestLimits limits;
  private final ReadSizes readSizes;
  private final Consumer<byte[][]> receiver = this::receive;
  private final ArrayDeque<ByteBuf> held = new ArrayDeque<>(0);

  private @Nullable RequestReader reader;
  private boolean awaitsReader;
  private boolean discarding;
  private boolean ended;
  private boolean reading = true;
  private boolean parsing;
  private int lastRequestCount;

  /** The parts of the next arrival. */
  private List<byte[][]> requests = List.of();

  private int readBytes;
  private long overheadBytes;
  private @Nullable String protocolError;

  /** What the command thread was last told, and what it last answered. */
  private long reportedPartialBytes;

  private boolean reportedEnd;
  private int arrivalsInTransit;
  private boolean wanted = true;
  private Progress progress = Progress.FINISHED;

  /** Whether its reads are full, and the command thread has asked for more after one of them. */
  private boolean streaming;

  ClientInput(
      SocketEndpoint endpoint,
      SocketLoop loop,
      Channel channel,
      RequestLimits limits,
      ReadSizes readSizes) {
    this.endpoint = endpoint;
    this.loop = loop;
    this.channel = channel;
    this.limits = limits;
    this.readSizes = readSizes;
  }

  /** Parses the bytes, and releases the buffer when it is used up. */
  void accept(ByteBuf bytes) {
    readBytes += bytes.readableBytes();
    held.add(bytes);
    parseHeld();
    if (readBytes >= ARRIVAL_BYTES || !held.isEmpty()) {
      handOver();
    }
  }

  /** Notes the end of the input. Held requests still run if they can be answered. */
  void end() {
    ended = true;
    resume();
  }

  /** Gives the command thread whatever is new to it. */
  void handOver() {
    long partialBytes = partialBytes();
    boolean hungUp = ended && held.isEmpty();
    if (readBytes > 0
        || !requests.isEmpty()
        || protocolError != null
        || partialBytes != reportedPartialBytes
        || hungUp != reportedEnd) {
      long announcedBytes = reader == null ? 0 : reader.announcedBytes();
      Arrival arrival =
          new Arrival(
              endpoint, requests, readBytes, partialBytes, announcedBytes, protocolError, hungUp);
      long memoryBytes = readBytes + overheadBytes;
      lastRequestCount = requests.size();
      requests = List.of();
      readBytes = 0;
      overheadBytes = 0;
      protocolError = null;
      reportedPartialBytes = partialBytes;
      reportedEnd = hungUp;
      arrivalsInTransit++;
      loop.toCommands(arrival, memoryBytes);
    }
    updateReading();
  }

  /** Takes the command thread's answer, which comes each time that it has run requests. */
  void update(int takenArrivals, boolean wanted, Progress progress) {
    arrivalsInTransit -= takenArrivals;
    this.wanted = wanted;
    this.progress = progress;
    streaming = wanted && readSizes.wasFull() && (streaming || takenArrivals > 0);
    resumeSoon();
    updateReading();
  }

  /** Takes the parser for another protocol, once the session has switched to that. */
  void setReader(RequestReader reader) {
    this.reader = reader;
    awaitsReader = false;
    resumeSoon();
  }

  /** Parsing waits for a later task, since the caller may be inside another client's command. */
  private void resumeSoon() {
    if (!held.isEmpty() && !parsing && !mustWait()) {
      channel.eventLoop().execute(this::resume);
    }
  }

  private void resume() {
    parseHeld();
    handOver();
  }

  private void parseHeld() {
    if (parsing) {
      return;
    }
    parsing = true;
    try {
      while (!held.isEmpty()) {
        ByteBuf bytes = held.getFirst();
        if (!bytes.isReadable() || isDiscarding()) {
          held.removeFirst().release();
        } else if (mustWait()) {
          break;
        } else if (reader == null) {
          chooseReader(bytes.getByte(bytes.readerIndex()));
        } else {
          parse(reader, bytes);
        }
      }
    } finally {
      parsing = false;
    }
  }

  private void chooseReader(byte first) {
    if (first >= '0' && first <= '9') {
      awaitsReader = true;
      loop.toCommands(endpoint::switchProtocol, 0);
    } else {
      reader = new RequestParser(limits);
    }
  }

  private void parse(RequestReader reader, ByteBuf bytes) {
    try {
      reader.parse(bytes, receiver);
    } catch (ProtocolException e) {
      refuse(String.valueOf(e.getMessage()));
    } catch (OutOfMemoryError e) {
      refuse("the request needs more memory than there is");
    }
    if (limits.isUnauthenticated()) {
      handOver();
    }
  }

  private void receive(byte[][] request) {
    if (requests.isEmpty()) {
      requests = new ArrayList<>(lastRequestCount);
    }
    requests.add(request);
    overheadBytes += (request.length + 1L) * RequestLimits.ARGUMENT_OVERHEAD_BYTES;
  }

  private void refuse(String complaint) {
    discarding = true;
    protocolError = complaint;
  }

  /** A client that has left is not kept for held bytes behind a request that has to wait. */
  private boolean isDiscarding() {
    discarding |=
        switch (progress) {
          case FINISHED -> false;
          case UNFINISHED -> ended && !channel.isActive();
          case BLOCKED -> ended;
          case CLOSING -> true;
        };
    return discarding;
  }

  private boolean mustWait() {
    boolean unfinished = arrivalsInTransit > 0 || progress != Progress.FINISHED;
    return (awaitsReader || (unfinished && limits.isUnauthenticated())) && !isDiscarding();
  }

  private long partialBytes() {
    ByteBuf unparsed = parsing ? null : held.peekFirst();
    return (reader == null ? 0 : reader.bufferedBytes())
        + (unparsed == null ? 0 : unparsed.capacity());
  }

  /**
   * One read may overlap the arrival before it, which also spares most clients the system calls
   * that turn reading off and on. A client that has begun to send much needs an answer first,
   * because the limits on input may refuse it any more.
   */
  private void updateReading() {
    int maxInTransit = readSizes.wasFull() && !streaming ? 1 : 2;
    boolean reads = wanted && arrivalsInTransit < maxInTransit && (parsing || held.isEmpty());
    if (reading != reads) {
      reading = reads;
      channel.config().setAutoRead(reads);
    }
  }
}
