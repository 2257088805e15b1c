package nds.tools.top;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import nds.snapshot.resp.ErrorReply;
import nds.tools.client.Endpoint;
import nds.tools.client.InfoText;
import nds.tools.client.Link;
import org.jspecify.annotations.Nullable;

/** Takes samples, and connects again after a failure. One thread at a time uses it. */
final class Sampler implements AutoCloseable {
  private static final int TIMEOUT_SECONDS = 5;

  private final Endpoint target;
  private @Nullable Link link;

  /** The error from NDS ADVISE. It is not retried, as each retry would count as an error. */
  private String adviceRefusal = "";

  Sampler(ConnectionOptions target) {
    this.target = target.endpoint();
  }

  /** Takes a sample. On failure, the exception's message names the server and the cause. */
  ServerSample take() throws IOException {
    try {
      if (link == null) {
        link = Link.open(target, TIMEOUT_SECONDS);
        adviceRefusal = "";
      }
      InfoText info = InfoText.parse(String.join("", link.call("INFO")));
      if (info.text("nds_version").isEmpty()) {
        throw new IOException("this server is not NDS");
      }
      List<InfoText> advice = advice(link);
      return new ServerSample(info, advice, adviceRefusal);
    } catch (IOException e) {
      close();
      String cause =
          e instanceof ErrorReply reply
              ? reply.text()
              : Objects.toString(e.getMessage(), e.toString());
      String hint = cause.startsWith("NOAUTH") ? " Use -a or REDISCLI_AUTH." : "";
      throw new IOException(target + ": " + cause + hint, e);
    }
  }

  @Override
  public void close() {
    if (link != null) {
      link.close();
      link = null;
    }
  }

  private List<InfoText> advice(Link open) throws IOException {
    if (adviceRefusal.isEmpty()) {
      try {
        return open.call("NDS", "ADVISE").stream().map(InfoText::parsePairs).toList();
      } catch (ErrorReply refusal) {
        if (refusal.text().startsWith("BUSY")) {
          throw refusal;
        }
        adviceRefusal = refusal.text();
      }
    }
    return List.of();
  }
}
