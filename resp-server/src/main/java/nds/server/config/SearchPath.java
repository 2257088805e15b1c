package nds.server.config;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Where a file that the server reads is looked for, if a directive names it by a relative path. */
final class SearchPath {
  private final List<Path> directories = new ArrayList<>();

  /** Redis works in {@code dir}, so its files may count on that. */
  SearchPath(Path dir, @Nullable Path configFile) {
    directories.add(dir);
    directories.add(Path.of("").toAbsolutePath());
    if (configFile != null) {
      directories.add(configFile.resolveSibling(""));
    }
  }

  /** Returns the first place that has the file, or else its place in {@code dir}. */
  Path locate(Path given) {
    List<Path> places = directories.stream().map(directory -> directory.resolve(given)).toList();
    return places.stream().filter(Files::exists).findFirst().orElse(places.get(0));
  }
}
