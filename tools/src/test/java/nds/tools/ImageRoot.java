package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.Gson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/**
 * Follows the Dockerfile without a container engine, which takes root. This machine's /usr, mounted
 * read-only, stands for the base image. Each command gets new namespaces for mounts and processes.
 */
final class ImageRoot {
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  /** The arguments are the root's access, the volumes, the user, the directory and the command. */
  private static final String ENTER =
      """
      mount --bind "$PWD" "$PWD"
      cd "$PWD"
      for dir in usr bin sbin lib lib64; do
        if [ -L /$dir ]; then ln -sfn "$(readlink /$dir)" $dir
        elif [ -d /$dir ]; then mkdir -p $dir; mount --bind -o ro /$dir $dir; fi
      done
      mkdir -p local opt proc dev tmp && chmod 1777 tmp && touch dev/null dev/urandom dev/random
      mount --bind local usr/local/bin
      mount -t proc proc proc
      for device in null urandom random; do mount --bind /dev/$device dev/$device; done
      for volume in $2; do mount --bind ".$volume" ".$volume"; done
      mount -o "remount,bind,$1" "$PWD"
      user=$3 directory=$4
      shift 4
      exec chroot --userspec="$user" . /usr/bin/env -i -C "$directory" PATH=/usr/local/bin:/usr/bin:/bin "$@"
      """;

  final Path root;
  private final Workspace workspace;

  /** The argument of each instruction that only describes the image. */
  private final Map<String, String> settings = new HashMap<>();

  ImageRoot(Workspace workspace) throws IOException {
    this.workspace = workspace;
    root = Files.createDirectory(workspace.directory().resolve("image"));
    succeed(workspace.start(new ProcessBuilder("chmod", "755", "" + root)));
    String dockerfile = Files.readString(Launcher.root().resolve("Dockerfile"));
    for (String line :
        dockerfile.replace("\\\n", "").lines().filter(each -> each.matches("[A-Z].*")).toList()) {
      String[] words = line.split(" ", 2);
      switch (words[0]) {
        case "ADD" -> add(words[1].split(" "));
        case "RUN" -> succeed(enter("rw", List.of("sh", "-c", words[1])));
        case "FROM", "USER", "WORKDIR", "VOLUME", "EXPOSE", "HEALTHCHECK", "ENTRYPOINT" ->
            settings.put(words[0], words[1]);
        default -> throw new AssertionError("this test cannot follow " + line);
      }
    }
  }

  /** Returns the command of ENTRYPOINT or HEALTHCHECK. */
  List<String> command(String instruction) {
    String text = settings.get(instruction);
    return new ArrayList<>(
        List.of(new Gson().fromJson(text.substring(text.indexOf('[')), String[].class)));
  }

  /** Runs a command as process 1, on a read-only root. That process is the result's only child. */
  Child run(List<String> command) throws IOException {
    return enter("ro", command);
  }

  private void add(String[] patternAndTarget) throws IOException {
    Path pattern = Launcher.root().resolve(patternAndTarget[0]);
    List<Path> archives = new ArrayList<>();
    try (var matches = Files.newDirectoryStream(pattern.getParent(), "" + pattern.getFileName())) {
      matches.forEach(archives::add);
    }
    assertThat(archives).hasSize(1);
    Path target = Files.createDirectories(Path.of(root + patternAndTarget[1]));
    succeed(
        workspace.start(new ProcessBuilder("tar", "-xf", "" + archives.get(0), "-C", "" + target)));
  }

  private Child enter(String access, List<String> command) throws IOException {
    List<String> words = new ArrayList<>(List.of("unshare", "--mount", "--pid", "--kill-child"));
    words.addAll(List.of("sh", "-ec", ENTER, "sh", access, settings.getOrDefault("VOLUME", "")));
    words.addAll(
        List.of(settings.getOrDefault("USER", "0:0"), settings.getOrDefault("WORKDIR", "/")));
    words.addAll(command);
    return workspace.start(new ProcessBuilder(words).directory(root.toFile()));
  }

  private static void succeed(Child step) throws IOException {
    step.awaitSuccess(PATIENCE);
  }
}
