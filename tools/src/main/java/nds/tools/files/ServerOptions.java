package nds.tools.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.snapshot.RemotePaths;
import nds.tools.client.RedisUrl;
import nds.tools.client.Server;
import nds.tools.client.TlsOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** How to reach a running server that a {@code redis://} URL names. */
final class ServerOptions {
  private static final String PASSWORD_VARIABLE = "NDS_PASSWORD";

  /** A snapshot's reply waits for a flush, which a busy disk can hold up for long. */
  private static final int TIMEOUT_SECONDS = 600;

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "The server's password. Default: the URL's, or else " + PASSWORD_VARIABLE + ".")
  @Nullable Path passwordFile;

  @Mixin TlsOptions tls = new TlsOptions();

  static final class LocalPathOrServer implements ITypeConverter<String> {
    @Override
    public String convert(String word) {
      try {
        if (!isUrl(word)) {
          if (word.matches("[\\w.-]+:\\d{1,5}") && !Files.exists(Path.of(word))) {
            throw new TypeConversionException("for a server, write redis://" + word);
          }
          RemotePaths.requireLocal(word);
        }
        return word;
      } catch (IllegalArgumentException remote) {
        throw new TypeConversionException(remote.getMessage());
      }
    }
  }

  static boolean isUrl(String word) {
    return word.matches("(?is)rediss?://.*");
  }

  /** Faults in the options become usage errors of the command. */
  Server server(String text, String clientName, FileCommand command) throws IOException {
    return server(text, clientName, command, TIMEOUT_SECONDS);
  }

  Server server(String text, String clientName, FileCommand command, int timeoutSeconds)
      throws IOException {
    RedisUrl url;
    try {
      url = RedisUrl.parse(text, false);
    } catch (IllegalArgumentException e) {
      throw command.usageError("The server's URL " + e.getMessage());
    }
    command.requireUsage(
        url.tls() || !tls.namesAFile(), "--cacert, --cert and --key need a rediss:// URL");
    command.requireUsage(tls.validate() == null, String.valueOf(tls.validate()));
    try {
      return new Server(
          "server",
          url.endpoint(tls, passwordFile, PASSWORD_VARIABLE),
          timeoutSeconds,
          clientName,
          PASSWORD_VARIABLE);
    } catch (IllegalArgumentException e) {
      throw command.usageError(String.valueOf(e.getMessage()));
    }
  }
}
