package nds.tools;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.jspecify.annotations.Nullable;
import org.rocksdb.util.Environment;

/** Lays out the jars for one platform. Only that platform's native libraries are kept, unpacked. */
record PlatformJars(String rocksDbEntry, String rocksDbFile, @Nullable String linuxArch) {
  /** Gives RocksDB's library the plain name, which is the first that RocksJava tries. */
  static PlatformJars ofThisMachine() {
    return new PlatformJars(
        Environment.getJniLibraryFileName("rocksdb"),
        System.mapLibraryName("rocksdbjni"),
        System.getProperty("os.name").equals("Linux") ? System.getProperty("os.arch") : null);
  }

  static PlatformJars ofLinux(String arch) {
    String rocksDbEntry =
        switch (arch) {
          case "x86_64" -> "librocksdbjni-linux64.so";
          case "aarch64" -> "librocksdbjni-linux-aarch64.so";
          default ->
              throw new IllegalArgumentException("nds.arch must be x86_64 or aarch64: " + arch);
        };
    return new PlatformJars(rocksDbEntry, "librocksdbjni.so", arch);
  }

  /** The given jar, and then those of this JVM's class path. */
  static List<Path> jars(Path first) {
    List<Path> jars = new ArrayList<>(List.of(first));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      if (entry.endsWith(".jar")) {
        jars.add(Path.of(entry));
      }
    }
    return jars;
  }

  /** Copies the jars, and lists them one a line in the file {@code class-path} beside them. */
  void layOut(List<Path> jars, Path jarDirectory, Path nativeDirectory) throws IOException {
    Files.createDirectories(jarDirectory);
    Files.createDirectories(nativeDirectory);
    List<String> classPath = new ArrayList<>();
    for (Path jar : jars) {
      String name = jar.getFileName().toString();
      if (name.startsWith("netty-transport-native-epoll-")) {
        // Another platform's jar has no such entry. Without the library the server uses NIO.
        if (linuxArch != null) {
          String nettyArch = linuxArch.replace("amd64", "x86_64").replace("aarch64", "aarch_64");
          String epollFile = "libnetty_transport_native_epoll_" + nettyArch + ".so";
          unpack(jar, "META-INF/native/" + epollFile, nativeDirectory.resolve(epollFile));
        }
        continue;
      }
      if (name.startsWith("rocksdbjni-")) {
        if (!unpack(jar, rocksDbEntry, nativeDirectory.resolve(rocksDbFile))) {
          throw new IOException(
              "RocksDB does not support this platform: it has no " + rocksDbEntry);
        }
        copyClasses(jar, jarDirectory.resolve(name));
      } else {
        Files.copy(jar, jarDirectory.resolve(name));
      }
      classPath.add(name);
    }
    Files.write(jarDirectory.resolve("class-path"), classPath);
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
}
