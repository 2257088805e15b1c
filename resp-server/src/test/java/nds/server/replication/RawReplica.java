package nds.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Reply;

/** A replica played by the test, byte by byte. */
final class RawReplica implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;

  RawReplica(int port, String request) throws IOException {
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(30_000);
    in = new BufferedInputStream(socket.getInputStream());
    send(request);
  }

  void send(String line) throws IOException {
    socket.getOutputStream().write((line + "\r\n").getBytes(ISO_8859_1));
  }

  /** The next line that is not empty. */
  String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n' || line.toString().isBlank(); next = in.read()) {
      if (next < 0) {
        throw new EOFException();
      }
      line.append((char) next);
    }
    return line.toString().strip();
  }

  String bytes(int count) throws IOException {
    return new String(in.readNBytes(count), ISO_8859_1);
  }

  String rdb() throws IOException {
    String header = line();
    assertThat(header).matches("\\$\\d+");
    return bytes(Integer.parseInt(header.substring(1)));
  }

  /** The next commands other than pings, each as its words with spaces between them. */
  List<String> commands(int count) throws IOException {
    List<String> commands = new ArrayList<>();
    while (commands.size() < count) {
      String command = String.join(" ", Reply.read(in).texts());
      if (!command.equalsIgnoreCase("PING")) {
        commands.add(command);
      }
    }
    return commands;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
