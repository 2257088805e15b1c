package nds.tools.top;

import java.nio.file.Path;
import nds.tools.client.Endpoint;
import nds.tools.client.TlsOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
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

  @Mixin TlsOptions tlsFiles = new TlsOptions();

  /** Returns an error message if the options are invalid, and otherwise null. */
  @Nullable String validate() {
    if (port < 1 || port > 65535) {
      return "--port must be from 1 to 65535";
    }
    if (!tls && tlsFiles.namesAFile()) {
      return "--cacert, --cert and --key need --tls";
    }
    return tls && socket != null ? "--tls does not work on a Unix socket" : tlsFiles.validate();
  }

  String name() {
    return endpoint().toString();
  }

  Endpoint endpoint() {
    return new Endpoint(host, port, socket, tls ? tlsFiles : null, user, password);
  }
}
