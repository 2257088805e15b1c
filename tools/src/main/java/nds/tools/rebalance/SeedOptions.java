package nds.tools.rebalance;

import java.io.IOException;
import java.nio.file.Path;
import nds.tools.client.RedisUrl;
import nds.tools.client.TlsOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/** The node through which a tool finds the cluster, and the login for all nodes. */
final class SeedOptions {
  @Parameters(
      paramLabel = "URL",
      description = "Any node, as redis[s]://[[user]:password@]host[:port].")
  String url = "";

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "Holds the nodes' password.")
  @Nullable Path passwordFile;

  @Mixin TlsOptions tls = new TlsOptions();

  Nodes nodes(CommandLine command) throws IOException {
    RedisUrl node;
    try {
      node = RedisUrl.parse(url, false);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(command, "URL " + e.getMessage());
    }
    String error = tls.validate();
    if (!node.tls() && tls.namesAFile()) {
      error = "--cacert, --cert and --key need a rediss:// URL";
    } else if (node.password() != null && passwordFile != null) {
      error = "A URL with a password cannot also have a password file";
    }
    if (error != null) {
      throw new ParameterException(command, error);
    }
    return new Nodes(node.endpoint(tls, passwordFile, Nodes.PASSWORD_VARIABLE));
  }
}
