package nds.server.net;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.server.config.Config;
import nds.server.testing.NdsServer;

/** An authority "ca" with "server" and "client" under it, and "other" with "stranger". */
final class Certificates {
  static final String EC = "ec -pkeyopt ec_paramgen_curve:P-256";

  private final Path directory;

  Certificates(Path directory) {
    this.directory = directory;
    for (String authority : List.of("ca", "other")) {
      Programs.openssl(directory, request(authority, EC) + " -x509 -out " + authority + ".crt");
    }
    issue("server", "rsa:2048", "ca");
    issue("client", EC, "ca");
    issue("stranger", EC, "other");
  }

  void issue(String name, String keyType, String authority) {
    Programs.openssl(directory, request(name, keyType) + " -out request");
    Programs.openssl(
        directory,
        "x509 -req -in request -CA %2$s.crt -CAkey %2$s.key -CAcreateserial -out %1$s.crt"
            .formatted(name, authority));
  }

  String path(String file) {
    return directory.resolve(file).toString();
  }

  /** Directives for being "name" and trusting "ca", followed by more. */
  List<String> directives(String name, String... more) {
    List<String> lines = new ArrayList<>();
    lines.add("tls-cert-file " + path(name + ".crt"));
    lines.add("tls-key-file " + path(name + ".key"));
    lines.add("tls-ca-cert-file " + path("ca.crt"));
    lines.addAll(List.of(more));
    return lines;
  }

  NdsServer serve(int tlsPort, String... more) {
    List<String> lines = directives("server", more);
    lines.add("tls-port " + tlsPort);
    return NdsServer.start(lines.toArray(String[]::new));
  }

  Config config(String name, String... more) {
    List<String> arguments = new ArrayList<>();
    for (String line : directives(name, more)) {
      for (String word : ("--" + line).split(" ", 2)) {
        arguments.add(word.equals("\"\"") ? "" : word);
      }
    }
    return Config.fromArguments(arguments);
  }

  private static String request(String name, String keyType) {
    return "req -nodes -newkey %s -keyout %2$s.key -subj /CN=%2$s".formatted(keyType, name);
  }
}
