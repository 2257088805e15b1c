package nds.server.legacy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** Speaks the first protocol. In its texts, [a,b] is a list, {a,b} a set, and ! starts an error. */
final class FirstClient implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;

  FirstClient(int port) throws IOException {
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(60_000);
    in = new BufferedInputStream(socket.getInputStream());
  }

  static String query(String line) {
    String list = encode('l', line.split(" +"));
    return list.length() + ":" + list;
  }

  String call(String line) {
    try {
      send(query(line));
      return read();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void send(String bytes) throws IOException {
    socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
  }

  String readRaw(int bytes) throws IOException {
    return new String(in.readNBytes(bytes), ISO_8859_1);
  }

  /** Also checks that the reply is exactly as long as it says. */
  String read() throws IOException {
    InputStream reply = new ByteArrayInputStream(in.readNBytes(number(in)));
    assertThat(reply.readNBytes(3)).asString().isEqualTo("l2:");
    String value = decode(reply);
    String error = decode(reply);
    assertThat(reply.available()).isZero();
    assertThat(error.isEmpty() ? error : value).isEmpty();
    return error.isEmpty() ? value : "!" + error;
  }

  boolean isClosedByServer() throws IOException {
    return in.read() < 0;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private static String encode(char type, String[] words) {
    StringBuilder encoded = new StringBuilder().append(type).append(words.length).append(':');
    for (String word : words) {
      if (word.startsWith("[") || word.startsWith("{")) {
        String inside = word.substring(1, word.length() - 1);
        String[] elements = inside.isEmpty() ? new String[0] : inside.split(",", -1);
        encoded.append(encode(word.startsWith("[") ? 'l' : 'x', elements));
      } else {
        encoded.append('s').append(word.length()).append(':').append(word);
      }
    }
    return encoded.toString();
  }

  private static String decode(InputStream reply) throws IOException {
    char type = (char) reply.read();
    int length = number(reply);
    assertThat(type).isIn('s', 'l', 'x');
    if (type == 's') {
      byte[] bytes = reply.readNBytes(length);
      assertThat(bytes.length).isEqualTo(length);
      return new String(bytes, ISO_8859_1);
    }
    List<String> elements = new ArrayList<>();
    while (elements.size() < length) {
      elements.add(decode(reply));
    }
    return type == 'l'
        ? "[" + String.join(",", elements) + "]"
        : "{" + String.join(",", elements.stream().sorted().toList()) + "}";
  }

  private static int number(InputStream from) throws IOException {
    StringBuilder digits = new StringBuilder();
    for (int next = from.read(); next != ':'; next = from.read()) {
      if (next < 0) {
        throw new EOFException("after '" + digits + "'");
      }
      digits.append((char) next);
    }
    return Integer.parseInt(digits.toString());
  }
}
