package nds.tools.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A URL of the form {@code redis[s]://[[user]:password@]host[:port]}. */
public record RedisUrl(
    boolean tls, @Nullable String user, @Nullable String password, String host, int port) {
  private static final int DEFAULT_PORT = 6379;

  /** Unlike {@link java.net.URI}, it takes host names with underscores, as containers have. */
  private static final Pattern FORM =
      Pattern.compile(
          "(?:(?<scheme>rediss?)://)?(?:(?<user>[^:]*)(?::(?<password>.*))?@)?"
              + "(?:(?<host>[\\w.-]+)|\\[(?<ipv6>[\\w:.%]+)])(?::(?<port>\\d{1,5}))?(?<path>/\\d*)?",
          Pattern.CASE_INSENSITIVE);

  /**
   * Parses a URL, whose scheme may be left out.
   *
   * @throws IllegalArgumentException with a message that does not repeat the URL
   */
  public static RedisUrl parse(String text, boolean tlsByDefault) {
    Matcher url = FORM.matcher(text);
    if (!url.matches() || (url.group("scheme") == null && text.contains("://"))) {
      throw new IllegalArgumentException(
          "must look like redis://host:port, or rediss://user:password@host:port");
    }
    if (url.group("path") != null && !url.group("path").matches("/0?")) {
      throw new IllegalArgumentException("cannot name a database, because every key keeps its own");
    }
    int port = url.group("port") == null ? DEFAULT_PORT : Integer.parseInt(url.group("port"));
    if (port < 1 || port > 65535) {
      throw new IllegalArgumentException("must have a port from 1 to 65535");
    }
    return new RedisUrl(
        url.group("scheme") == null ? tlsByDefault : url.group("scheme").equalsIgnoreCase("rediss"),
        decode(url.group("user")),
        decode(url.group("password")),
        url.group("host") != null ? url.group("host") : url.group("ipv6"),
        port);
  }

  /**
   * Adds the password, which comes from the URL, or else from a file or an environment variable.
   *
   * @throws IllegalArgumentException if both the URL and a file give one
   */
  public Endpoint endpoint(TlsOptions tlsFiles, @Nullable Path passwordFile, String variable)
      throws IOException {
    String secret = password;
    if (passwordFile != null) {
      if (secret != null) {
        throw new IllegalArgumentException(
            "A URL with a password cannot also have a password file");
      }
      secret = Files.readString(passwordFile).replaceFirst("\r?\n\\z", "");
    } else if (secret == null) {
      secret = System.getenv(variable);
    }
    return new Endpoint(
        host,
        port,
        null,
        tls ? tlsFiles : null,
        user,
        secret == null || secret.isEmpty() ? null : secret);
  }

  /** Whether the host is one that means "this machine" wherever it is used. */
  public boolean isLoopback() {
    return host.matches("(?i)localhost|127(\\.\\d+){1,3}|::1|0\\.0\\.0\\.0");
  }

  /** Returns only the address, so that no message shows a password. */
  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }

  private static @Nullable String decode(@Nullable String part) {
    if (part == null || part.isEmpty()) {
      return null;
    }
    try {
      return URLDecoder.decode(part.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      // The cause is dropped, because its message quotes the password.
      throw new IllegalArgumentException("must have %25 for each % in its user and password");
    }
  }
}
