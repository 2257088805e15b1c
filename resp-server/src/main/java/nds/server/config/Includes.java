package nds.server.config;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.PatternSyntaxException;

/** Finds the files that an {@code include} names. */
final class Includes {
  private Includes() {}

  static boolean hasWildcard(Path path) {
    String text = path.toString();
    return text.contains("*") || text.contains("?") || text.contains("[");
  }

  /** Returns, in the order of their names, the matches below the first base that has any. */
  static List<Path> find(Path pattern, List<Path> bases) throws IOException {
    for (Path base : bases) {
      List<Path> found = List.of(pattern.isAbsolute() ? pattern.getRoot() : base);
      for (Path step : pattern) {
        List<Path> deeper = new ArrayList<>();
        for (Path directory : found) {
          deeper.addAll(children(directory, step));
        }
        found = deeper;
      }
      if (hasWildcard(pattern)) {
        found = found.stream().filter(match -> !Files.isDirectory(match)).toList();
      }
      if (!found.isEmpty()) {
        return found;
      }
    }
    return List.of();
  }

  private static List<Path> children(Path directory, Path step) throws IOException {
    if (Files.isRegularFile(directory) || Files.notExists(directory)) {
      return List.of();
    }
    if (!hasWildcard(step)) {
      // A path that cannot be examined is kept, so that reading it reports the cause.
      Path child = directory.resolve(step);
      return Files.notExists(child) ? List.of() : List.of(child);
    }
    List<Path> children = new ArrayList<>();
    try (DirectoryStream<Path> matches = Files.newDirectoryStream(directory, step.toString())) {
      for (Path match : matches) {
        // As in a shell, a wildcard passes over hidden files, such as an editor's swap files.
        if (step.toString().startsWith(".") || !match.getFileName().toString().startsWith(".")) {
          children.add(match);
        }
      }
    } catch (PatternSyntaxException e) {
      throw new IOException("bad wildcard: " + e.getDescription(), e);
    }
    Collections.sort(children);
    return children;
  }
}
