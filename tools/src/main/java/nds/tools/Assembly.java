package nds.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import nds.engine.io.DurableFiles;

/**
 * A step of {@code mvn package} that lays out the files that {@code ./nds} runs.
 *
 * <pre>
 * lib/current            names the newest build, and is dated at that build's start
 * lib/BUILD/class-path   the jars, one a line
 * lib/BUILD/...          the jars, this platform's native libraries, class-data archives
 * </pre>
 *
 * A JVM opens jars as late as it can, so a build is never overwritten, and is deleted only once no
 * process names it.
 */
public final class Assembly {
  private Assembly() {}

  /**
   * The arguments are the lib directory, this module's jar and the build's start time. The other
   * jars are taken from the class path.
   */
  public static void main(String[] args) throws IOException {
    publish(Path.of(args[0]), PlatformJars.jars(Path.of(args[1])), Instant.parse(args[2]));
  }

  static void publish(Path lib, List<Path> jars, Instant buildStart) throws IOException {
    Files.createDirectories(lib);
    Path current = lib.resolve("current");
    String previous = Files.exists(current) ? Files.readString(current).strip() : "";
    Path build = lib.resolve(nameOf(lib, jars));
    Path staged = lib.resolve("staged");
    DurableFiles.deleteTree(staged);
    if (!Files.exists(build)) {
      PlatformJars.ofThisMachine().layOut(jars, staged, staged);
      Files.move(staged, build, ATOMIC_MOVE);
    }
    Files.writeString(staged, build.getFileName() + "\n");
    Files.setLastModifiedTime(staged, FileTime.from(buildStart));
    Files.move(staged, current, ATOMIC_MOVE);
    // A launcher may have read the previous name and not yet started its JVM.
    deleteUnused(lib, Set.copyOf(List.of(current, build, lib.resolve(previous))));
  }

  /** Names a build after its jars, so that an unchanged build keeps its class-data archives. */
  private static String nameOf(Path lib, List<Path> jars) throws IOException {
    StringBuilder identity = new StringBuilder(lib + System.getProperty("os.arch"));
    for (Path jar : jars) {
      identity.append(List.of(jar, Files.size(jar), Files.getLastModifiedTime(jar)));
    }
    byte[] bytes = identity.toString().getBytes(UTF_8);
    return "build-" + Long.toHexString(UUID.nameUUIDFromBytes(bytes).getMostSignificantBits());
  }

  private static void deleteUnused(Path lib, Set<Path> kept) throws IOException {
    List<String> commandLines =
        ProcessHandle.allProcesses().flatMap(p -> p.info().commandLine().stream()).toList();
    for (Path build : DurableFiles.list(lib)) {
      String name = build.getFileName().toString();
      if (!kept.contains(build) && commandLines.stream().noneMatch(c -> c.contains(name))) {
        DurableFiles.deleteTree(build);
      }
    }
  }
}
