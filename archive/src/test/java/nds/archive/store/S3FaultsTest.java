package nds.archive.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * The store against a loopback server that gives the faulty answers which S3's API reference
 * describes.
 */
class S3FaultsTest {
  private static final Map<String, String> SETTINGS =
      Map.of(
          "aws.accessKeyId", "nds",
          "aws.secretAccessKey", "only-for-tests",
          "aws.disableEc2Metadata", "true",
          "aws.configFile", "/dev/null",
          "aws.sharedCredentialsFile", "/dev/null",
          "aws.maxAttempts", "2");
  private static final String UPLOAD_BEGUN =
      "<InitiateMultipartUploadResult><UploadId>u1</UploadId></InitiateMultipartUploadResult>";

  private final Queue<HttpHandler> answers = new ConcurrentLinkedQueue<>();
  private final List<String> requests = new CopyOnWriteArrayList<>();
  private final List<Long> bodyBytes = new CopyOnWriteArrayList<>();
  private HttpServer server;
  private ObjectStore store;

  @BeforeEach
  void start() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", this::answer);
    server.start();
    SETTINGS.forEach(System::setProperty);
    System.setProperty("aws.endpointUrl", "http://localhost:" + server.getAddress().getPort());
    store = S3Store.open("bucket", "p");
  }

  @AfterEach
  void stop() {
    store.close();
    server.stop(0);
    SETTINGS.keySet().forEach(System::clearProperty);
    System.clearProperty("aws.endpointUrl");
  }

  @Test
  void aThrottledRequestIsSentAgainInFull() throws IOException {
    expect(503, error("SlowDown"));
    expect(200, "");
    store.put("a", Content.of(new byte[100_000]));

    assertThat(requests).containsExactly("PUT /bucket/p/a", "PUT /bucket/p/a");
    assertThat(bodyBytes).containsExactly(100_000L, 100_000L);
  }

  @Test
  void aPartThatKeepsFailingAbortsItsUpload() {
    expect(200, UPLOAD_BEGUN);
    expect(200, "");
    expect(500, error("InternalError"));
    expect(500, error("InternalError"));
    expect(204, "");

    assertThatThrownBy(() -> store.put("a", twoParts()))
        .hasMessageStartingWith("S3 answered 500 InternalError");
    assertThat(requests).hasSize(5).endsWith("DELETE /bucket/p/a?uploadId=u1");
    assertThat(bodyBytes.get(1)).isEqualTo(S3Store.PART_BYTES);
    assertThat(bodyBytes.get(2)).isOne();
  }

  @Test
  void anErrorInsideA200DoesNotCompleteAnUpload() {
    expect(200, UPLOAD_BEGUN);
    expect(200, "");
    expect(200, "");
    expect(200, error("InternalError"));
    expect(200, error("InternalError"));
    expect(204, "");

    assertThatThrownBy(() -> store.put("a", twoParts())).hasMessageContaining("InternalError");
    assertThat(requests).endsWith("DELETE /bucket/p/a?uploadId=u1");
  }

  @Test
  void onlyOldUploadsAreAbortedOnEveryPage() throws IOException {
    expect(
        200,
        uploads(
            "<IsTruncated>true</IsTruncated><NextKeyMarker>p/f/b</NextKeyMarker><NextUploadIdMarker>b</NextUploadIdMarker>"
                + upload("a", 2001)
                + upload("b", 2003)));
    expect(200, uploads("<IsTruncated>false</IsTruncated>" + upload("c", 2001)));
    expect(404, error("NoSuchUpload"));
    expect(204, "");
    store.abortUploads("f/", Instant.parse("2002-01-01T00:00:00Z"));

    assertThat(requests.get(1)).contains("key-marker=p/f/b", "upload-id-marker=b");
    assertThat(requests)
        .hasSize(4)
        .endsWith("DELETE /bucket/p/f/a?uploadId=a", "DELETE /bucket/p/f/c?uploadId=c");
  }

  @Test
  void aDownloadThatBreaksOffResumes() throws IOException {
    answers.add(
        exchange -> {
          exchange.sendResponseHeaders(200, 10);
          exchange.getResponseBody().write("0123".getBytes(UTF_8));
          exchange.getResponseBody().flush();
          throw new IOException("The server closes the connection.");
        });
    expect(206, "456789");

    try (InputStream in = store.get("a")) {
      assertThat(in.readAllBytes()).asString().isEqualTo("0123456789");
    }
    assertThat(requests).containsExactly("GET /bucket/p/a", "GET /bucket/p/a bytes=4-");
  }

  @Test
  void aServerWithoutConditionalWritesGetsAPlainOne() throws IOException {
    expect(501, error("NotImplemented"));
    expect(200, "");
    store.putIfAbsent("a", Content.of(new byte[1]));

    assertThat(requests).containsExactly("PUT /bucket/p/a *", "PUT /bucket/p/a");
  }

  private static Content twoParts() {
    return Content.of(new byte[(int) S3Store.PART_BYTES + 1]);
  }

  private static String error(String code) {
    return "<Error><Code>" + code + "</Code><Message>as planned</Message></Error>";
  }

  private static String uploads(String content) {
    return "<ListMultipartUploadsResult>" + content + "</ListMultipartUploadsResult>";
  }

  private static String upload(String id, int year) {
    return "<Upload><Key>p/f/%s</Key><UploadId>%s</UploadId><Initiated>%d-01-01T00:00:00.000Z</Initiated></Upload>"
        .formatted(id, id, year);
  }

  private void expect(int status, String body) {
    answers.add(
        exchange -> {
          exchange.sendResponseHeaders(status, body.isEmpty() ? -1 : body.length());
          exchange.getResponseBody().write(body.getBytes(UTF_8));
        });
  }

  private void answer(HttpExchange exchange) throws IOException {
    URI uri = exchange.getRequestURI();
    StringBuilder request = new StringBuilder(exchange.getRequestMethod() + " " + uri.getPath());
    request.append(uri.getQuery() == null ? "" : "?" + uri.getQuery());
    for (String header : List.of("Range", "If-None-Match")) {
      exchange
          .getRequestHeaders()
          .getOrDefault(header, List.of())
          .forEach(value -> request.append(" " + value));
    }
    bodyBytes.add(exchange.getRequestBody().transferTo(OutputStream.nullOutputStream()));
    requests.add(request.toString());
    answers.remove().handle(exchange);
    exchange.close();
  }
}
