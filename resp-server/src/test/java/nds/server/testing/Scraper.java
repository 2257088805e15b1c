package nds.server.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.LinkedHashMap;
import java.util.Map;

/** A client of one metrics port. */
public record Scraper(String host, int port) {
  public record Response(int status, String body) {}

  public static Scraper onFreePort() {
    return new Scraper("127.0.0.1", FreePort.find());
  }

  public String directive() {
    return "metrics-port " + port;
  }

  public Socket connect() throws IOException {
    Socket socket = new Socket(host, port);
    socket.setSoTimeout(60_000);
    return socket;
  }

  public Response send(String request) {
    try (Socket socket = connect()) {
      socket.getOutputStream().write(request.getBytes(UTF_8));
      String[] parts =
          new String(socket.getInputStream().readAllBytes(), UTF_8).split("\r\n\r\n", 2);
      return new Response(Integer.parseInt(parts[0].split(" ")[1]), parts[1]);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Response get(String path) {
    return send("GET " + path + " HTTP/1.1\r\nHost: nds\r\n\r\n");
  }

  /** By name and labels, as they were written. */
  public Map<String, Double> metrics() {
    Response response = get("/metrics");
    assertThat(response.status()).isEqualTo(200);
    Map<String, Double> values = new LinkedHashMap<>();
    response
        .body()
        .lines()
        .filter(line -> !line.startsWith("#"))
        .forEach(
            line -> {
              int space = line.lastIndexOf(' ');
              values.put(line.substring(0, space), Double.valueOf(line.substring(space + 1)));
            });
    return values;
  }
}
