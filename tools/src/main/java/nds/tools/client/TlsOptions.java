package nds.tools.client;

import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.File;
import java.io.IOException;
import java.net.Socket;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The files of a TLS client. The options are named as in redis-cli. */
public final class TlsOptions {
  @Option(
      names = "--cacert",
      paramLabel = "FILE",
      description = "Trust this authority. Default: Java's, and the host's name must match.")
  @Nullable File authority;

  @Option(names = "--cert", paramLabel = "FILE", description = "The client's certificate.")
  @Nullable File certificate;

  @Option(names = "--key", paramLabel = "FILE", description = "Its key, in PKCS#8.")
  @Nullable File key;

  public boolean namesAFile() {
    return authority != null || certificate != null || key != null;
  }

  /** Returns an error message if the options are invalid, and otherwise null. */
  public @Nullable String validate() {
    return (certificate == null) != (key == null) ? "--cert and --key go together" : null;
  }

  /** Wraps a socket in TLS. The handshake happens on first use. */
  Socket secure(Socket connected, String host, int port) throws IOException {
    SslContextBuilder builder = SslContextBuilder.forClient().sslProvider(SslProvider.JDK);
    try {
      if (authority != null) {
        builder.trustManager(authority);
      }
      builder.keyManager(certificate, key);
    } catch (IllegalArgumentException unusableFile) {
      throw new IOException(unusableFile.getMessage(), unusableFile);
    }
    SSLSocket secured =
        (SSLSocket)
            ((JdkSslContext) builder.build())
                .context()
                .getSocketFactory()
                .createSocket(connected, host, port, true);
    if (authority == null) {
      // A public authority signs for anybody, so the host name must be verified too.
      SSLParameters parameters = secured.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      secured.setSSLParameters(parameters);
    }
    return secured;
  }
}
