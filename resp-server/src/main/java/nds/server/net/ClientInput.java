package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.resp.ProtocolException;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestParser;
import nds.server.resp.RequestReader;
import nds.server.session.Connection;
import org.jspecify.annotations.Nullable;

/**
 * Turns a socket's bytes into its client's requests. The first byte decides the protocol.
 *
 * <p>Parsing runs ahead of execution, except before authentication: then each request must run
 * before the next is parsed, and later bytes are held unparsed meanwhile.
 */
final class ClientInput implements RequestLimits {
  private final Config config;
  private final Acceptor.OtherProtocol otherProtocol;
  private final Connection connection;
  private final Channel channel;
  private final Consumer<byte[][]> receiver;
  private final ArrayDeque<ByteBuf> held = new ArrayDeque<>(0);
  private @Nullable RequestReader reader;
  private boolean discarding;
  private boolean ended;
  private boolean reading = true;
  private boolean parsing;

  ClientInput(
      Config config, Connection connection, Channel channel, Acceptor.OtherProtocol otherProtocol) {
    this.config = config;
    this.otherProtocol = otherProtocol;
    this.connection = connection;
    this.channel = channel;
    this.receiver = connection::receive;
  }

  Connection connection() {
    return connection;
  }

  /** Parses the bytes, and releases the buffer when it is used up. */
  void accept(ByteBuf bytes) {
    held.add(bytes);
    parseHeld();
    if (!connection.wantsInput()) {
      setAutoRead(false);
    }
  }

  /** Notes the end of the input. Held requests still run if they can be answered. */
  void end() {
    ended = true;
    if (!channel.isActive() || connection.session().isBlocked()) {
      discarding = true;
    }
    parseHeld();
  }

  /** Turns reading on or off. The connection calls this each time it has run requests. */
  void setReading(boolean wanted) {
    if (!held.isEmpty() && !parsing && !mustWait()) {
      channel.eventLoop().execute(this::resume);
    }
    setAutoRead(wanted && (parsing || held.isEmpty()));
  }

  long bufferedBytes() {
    ByteBuf unparsed = parsing ? null : held.peekFirst();
    return (reader == null ? 0 : reader.bufferedBytes())
        + (unparsed == null ? 0 : unparsed.capacity());
  }

  long announcedBytes() {
    return reader == null ? 0 : reader.announcedBytes();
  }

  @Override
  public long maxBulkBytes() {
    return config.get(Settings.PROTO_MAX_BULK_LEN);
  }

  @Override
  public long maxRequestBytes() {
    return config.get(Settings.CLIENT_QUERY_BUFFER_LIMIT);
  }

  @Override
  public boolean isUnauthenticated() {
    return connection.session().profile().mustAuthenticate;
  }

  private void resume() {
    parseHeld();
    connection.work();
  }

  private void parseHeld() {
    if (parsing) {
      return;
    }
    parsing = true;
    try {
      while (!held.isEmpty() && !mustWait()) {
        ByteBuf bytes = held.getFirst();
        if (discarding || connection.isClosing() || !bytes.isReadable()) {
          held.removeFirst().release();
        } else {
          parse(bytes);
        }
      }
    } finally {
      parsing = false;
    }
    if (!held.isEmpty()) {
      setAutoRead(false);
    } else if (ended) {
      connection.endInput(null);
    }
  }

  private void parse(ByteBuf bytes) {
    if (reader == null) {
      byte first = bytes.getByte(bytes.readerIndex());
      reader =
          first >= '0' && first <= '9'
              ? otherProtocol.adopt(connection.session(), this)
              : new RequestParser(this);
    }
    try {
      reader.parse(bytes, receiver);
    } catch (ProtocolException e) {
      refuse(String.valueOf(e.getMessage()));
    } catch (OutOfMemoryError e) {
      refuse("the request needs more memory than there is");
    }
    if (isUnauthenticated()) {
      connection.work();
    }
  }

  private boolean mustWait() {
    return isUnauthenticated()
        && !discarding
        && connection.footprint().encodedInputBytes() > bufferedBytes();
  }

  private void refuse(String complaint) {
    discarding = true;
    connection.endInput(complaint);
  }

  private void setAutoRead(boolean wanted) {
    if (reading != wanted) {
      reading = wanted;
      channel.config().setAutoRead(wanted);
    }
  }
}
