package nds.tools.top;

import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.File;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The server's address and the client's credentials. The options are named as in redis-cli. */
final class ConnectionOptions {
  @Option(names = "--host", description = "Default: ${DEFAULT-VALUE}.")
  String host = "127.0.0.1";

  @Option(
      names = {"-p", "--port"},
      description = "Default: ${DEFAULT-VALUE}.")
  int port = 6379;

  @Option(
      names = {"-s", "--socket"},
      paramLabel = "PATH",
      description = "A Unix socket, in place of host and port.")
  @Nullable Path socket;

  @Option(names = "--user", description = "An ACL user, who needs +info and +nds|advise.")
  @Nullable String user;

  @Option(
      names = {"-a", "--pass"},
      description = "The password. The variable REDISCLI_AUTH keeps it out of the process list.")
  @Nullable String password;

  @Option(names = "--tls", description = "Connect with TLS.")
  boolean tls;

  @Option(
      names = "--cacert",
      paramLabel = "FILE",
      description = "Trust this authority. Default: Java's, and the host's name must match.")
  @Nullable File authority;

  @Option(names = "--cert", paramLabel = "FILE", description = "The client's certificate.")
  @Nullable File certificate;

  @Option(names = "--key", paramLabel = "FILE", description = "Its key, in PKCS#8.")
  @Nullable File key;

  /** Returns an error message if the options are invalid, and otherwise null. */
  @Nullable String validate() {
    if (port < 1 || port > 65535) {
      return "--port must be from 1 to 65535";
    }
    if (!tls && (authority != null || certificate != null || key != null)) {
      return "--cacert, --cert and --key need --tls";
    }
    if ((certificate == null) != (key == null)) {
      return "--cert and --key go together";
    }
    return tls && socket != null ? "--tls does not work on a Unix socket" : null;
  }

  /** Wraps a socket in TLS. The handshake happens on first use. */
  Socket secure(Socket connected) throws IOException {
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

  String name() {
    return socket != null
        ? socket.toString()
        : (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
