package nds.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import nds.tools.process.FileTrees;
import org.rocksdb.util.Environment;

/**
 * The last step of {@code mvn package}: lays out what {@code ./nds} runs.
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

  /** Takes the lib directory, this module's jar and the build's start; the rest is on the path. */
  public static void main(String[] args) throws IOException {
    List<Path> jars = new ArrayList<>(List.of(Path.of(args[1])));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      if (entry.endsWith(".jar")) {
        jars.add(Path.of(entry));
      }
    }
    publish(Path.of(args[0]), jars, Instant.parse(args[2]));
  }

  static void publish(Path lib, List<Path> jars, Instant buildStart) throws IOException {
    Files.createDirectories(lib);
    Path current = lib.resolve("current");
    String previous = Files.exists(current) ? Files.readString(current).strip() : "";
    Path build = lib.resolve(nameOf(lib, jars));
    Path staged = lib.resolve("staged");
    FileTrees.delete(staged);
    if (!Files.exists(build)) {
      fill(Files.createDirectory(staged), jars);
      Files.move(staged, build, ATOMIC_MOVE);
    }
    Files.writeString(staged, build.getFileName() + "\n");
    Files.setLastModifiedTime(staged, FileTime.from(buildStart));
    Files.move(staged, current, ATOMIC_MOVE);
    // A launcher may have read the previous name and not yet started its JVM.
    deleteUnused(lib, Set.copyOf(List.of(current, build, lib.resolve(previous))));
  }

  /** Unchanged jars keep their name, and with it their class-data archives. */
  private static String nameOf(Path lib, List<Path> jars) throws IOException {
    StringBuilder identity = new StringBuilder(lib + System.getProperty("os.arch"));
    for (Path jar : jars) {
      identity.append(List.of(jar, Files.size(jar), Files.getLastModifiedTime(jar)));
    }
    byte[] bytes = identity.toString().getBytes(UTF_8);
    return "build-" + Long.toHexString(UUID.nameUUIDFromBytes(bytes).getMostSignificantBits());
  }

  private static void fill(Path build, List<Path> jars) throws IOException {
    List<String> classPath = new ArrayList<>();
    for (Path jar : jars) {
      String name = jar.getFileName().toString();
      if (name.startsWith("netty-transport-native-epoll-")) {
        unpackEpoll(jar, build);
        continue;
      }
      if (name.startsWith("rocksdbjni-")) {
        unpackRocksDb(jar, build);
        copyClasses(jar, build.resolve(name));
      } else {
        Files.copy(jar, build.resolve(name));
      }
      classPath.add(name);
    }
    Files.write(build.resolve("class-path"), classPath);
  }

  /** Unpacks nothing from another platform's jar. With no library the server uses NIO. */
  private static void unpackEpoll(Path jar, Path build) throws IOException {
    if (System.getProperty("os.name").equals("Linux")) {
      String arch =
          System.getProperty("os.arch").replace("amd64", "x86_64").replace("aarch64", "aarch_64");
      String library = "libnetty_transport_native_epoll_" + arch + ".so";
      unpack(jar, "META-INF/native/" + library, build.resolve(library));
    }
  }

  /** The library gets the plain name, which RocksDB tries first. */
  private static void unpackRocksDb(Path jar, Path build) throws IOException {
    String library = Environment.getJniLibraryFileName("rocksdb");
    if (!unpack(jar, library, build.resolve(System.mapLibraryName("rocksdbjni")))) {
      throw new IOException("RocksDB does not support this platform: it has no " + library);
    }
  }

  private static boolean unpack(Path jar, String entryName, Path target) throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      ZipEntry entry = zip.getEntry(entryName);
      if (entry == null) {
        return false;
      }
      try (InputStream content = zip.getInputStream(entry)) {
        Files.copy(content, target);
      }
      return true;
    }
  }

  /** Leaves out the libraries of all platforms, which are nearly the whole jar. */
  private static void copyClasses(Path jar, Path target) throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile());
        ZipOutputStream copy = new ZipOutputStream(Files.newOutputStream(target))) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        if (!entry.getName().startsWith("librocksdbjni")) {
          copy.putNextEntry(new ZipEntry(entry.getName()));
          zip.getInputStream(entry).transferTo(copy);
        }
      }
    }
  }

  private static void deleteUnused(Path lib, Set<Path> kept) throws IOException {
    List<String> commandLines =
        ProcessHandle.allProcesses().flatMap(p -> p.info().commandLine().stream()).toList();
    try (Stream<Path> builds = Files.list(lib)) {
      for (Path build : builds.toList()) {
        String name = build.getFileName().toString();
        if (!kept.contains(build) && commandLines.stream().noneMatch(c -> c.contains(name))) {
          FileTrees.delete(build);
        }
      }
    }
  }
}
