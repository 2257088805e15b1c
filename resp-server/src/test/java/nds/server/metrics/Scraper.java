package nds.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.LinkedHashMap;
import java.util.Map;
import nds.server.testing.FreePort;

/** A client of one metrics port. */
record Scraper(String host, int port) {
  record Response(int status, String body) {}

  static Scraper onFreePort() {
    return new Scraper("127.0.0.1", FreePort.find());
  }

  String directive() {
    return "metrics-port " + port;
  }

  Socket connect() throws IOException {
    Socket socket = new Socket(host, port);
    socket.setSoTimeout(60_000);
    return socket;
  }

  Response send(String request) {
    try (Socket socket = connect()) {
      socket.getOutputStream().write(request.getBytes(UTF_8));
      String[] parts =
          new String(socket.getInputStream().readAllBytes(), UTF_8).split("\r\n\r\n", 2);
      return new Response(Integer.parseInt(parts[0].split(" ")[1]), parts[1]);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Response get(String path) {
    return send("GET " + path + " HTTP/1.1\r\nHost: nds\r\n\r\n");
  }

  /** By name and labels, as they were written. */
  Map<String, Double> metrics() {
    Response response = get("/metrics");
    assertThat(response.status()).isEqualTo(200);
    Map<String, Double> values = new LinkedHashMap<>();
    response
        .body()
        .lines()
        .filter(line -> !line.startsWith("#"))
        .forEach(line -> values.put(line.split(" ")[0], Double.valueOf(line.split(" ")[1])));
    return values;
  }
}
