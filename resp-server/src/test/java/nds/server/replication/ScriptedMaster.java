package nds.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import nds.server.base.BackgroundThreads;
import nds.server.testing.Reply;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/** A master played by the test. It has no data, and its stream is whatever the test sends. */
final class ScriptedMaster implements AutoCloseable {
  /** An RDB with no keys and no checksum. */
  static final String EMPTY_RDB = "REDIS0009\u00ff" + "\0".repeat(8);

  private final ServerSocket listener = new ServerSocket(0, 5, InetAddress.getLoopbackAddress());
  private final ByteArrayOutputStream stream = new ByteArrayOutputStream();
  private String id = ReplicationPosition.newId();
  private String payload = "$" + EMPTY_RDB.length() + "\r\n" + EMPTY_RDB;
  private boolean hangsUpAfterSync;
  private @Nullable String refusal;
  private @Nullable Socket replica;
  private int fullSyncs;
  private int partialSyncs;

  ScriptedMaster() throws IOException {
    BackgroundThreads.named("scripted-master", this::accept).start();
  }

  int port() {
    return listener.getLocalPort();
  }

  synchronized long offset() {
    return stream.size();
  }

  synchronized int fullSyncs() {
    return fullSyncs;
  }

  synchronized int partialSyncs() {
    return partialSyncs;
  }

  /** Adds commands to the stream, each given as words with spaces between them. */
  void send(String... commands) {
    for (String command : commands) {
      sendWords(command.split(" "));
    }
  }

  void sendWords(String... words) {
    sendBytes(RespEncoder.encode(words));
  }

  synchronized void sendBytes(byte[] bytes) {
    stream.writeBytes(bytes);
    try {
      if (replica != null) {
        replica.getOutputStream().write(bytes);
      }
    } catch (IOException disconnected) {
      replica = null;
    }
  }

  /** Starts an empty stream under a new id, so that the next PSYNC gets a full sync. */
  synchronized void forgetStream() {
    id = ReplicationPosition.newId();
    stream.reset();
    replica = null;
  }

  /** Sets the RDB of a full sync, and how many bytes of it are sent. */
  synchronized void serveRdb(String rdb, int sentBytes) {
    payload = "$" + rdb.length() + "\r\n" + rdb.substring(0, sentBytes);
    hangsUpAfterSync = sentBytes < rdb.length();
  }

  /** Acts like a Redis whose output buffer for the replica overflows during each sync. */
  synchronized void hangUpAndForgetAfterEachSync() {
    hangsUpAfterSync = true;
  }

  synchronized void refusePsync(@Nullable String error) {
    refusal = error;
  }

  @Override
  public synchronized void close() throws IOException {
    listener.close();
    if (replica != null) {
      replica.close();
    }
  }

  private void accept() {
    try {
      while (true) {
        Socket socket = listener.accept();
        BackgroundThreads.named("scripted-master-link", () -> serve(socket)).start();
      }
    } catch (IOException closed) {
      // The test has ended.
    }
  }

  private void serve(Socket socket) {
    try (socket) {
      InputStream in = new BufferedInputStream(socket.getInputStream());
      List<String> request = Reply.read(in).texts();
      for (; !request.get(0).equals("PSYNC"); request = Reply.read(in).texts()) {
        write(socket, "+OK\r\n");
      }
      answerPsync(socket, request.get(1), Integer.parseInt(request.get(2)) - 1);
      in.transferTo(ByteArrayOutputStream.nullOutputStream());
    } catch (IOException disconnected) {
      // The replica connects again if it wants to.
    }
  }

  private synchronized void answerPsync(Socket socket, String replicaId, int offset)
      throws IOException {
    if (refusal != null) {
      write(socket, "-" + refusal + "\r\n");
      return;
    }
    boolean continues = replicaId.equals(id);
    if (continues) {
      partialSyncs++;
      write(socket, "+CONTINUE\r\n");
    } else {
      fullSyncs++;
      write(socket, "+FULLRESYNC " + id + " 0\r\n" + payload);
    }
    if (hangsUpAfterSync) {
      socket.shutdownOutput();
      forgetStream();
    } else {
      write(socket, stream.toString(ISO_8859_1).substring(continues ? offset : 0));
      replica = socket;
    }
  }

  private static void write(Socket socket, String text) throws IOException {
    socket.getOutputStream().write(text.getBytes(ISO_8859_1));
  }
}
