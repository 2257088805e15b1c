package nds.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import nds.engine.io.DurableFiles;

/**
 * Lays out the {@code lib/} that goes into the .tar.gz and the .deb. The native libraries are in
 * {@code lib/linux-ARCH/}, so two platforms can share one installation.
 */
public final class ArchiveLib {
  private ArchiveLib() {}

  /**
   * The arguments are the directory, this module's jar and the architecture. The other jars are
   * taken from the class path.
   */
  public static void main(String[] args) throws IOException {
    layOut(Path.of(args[0]), PlatformJars.jars(Path.of(args[1])), args[2]);
  }

  static void layOut(Path lib, List<Path> jars, String arch) throws IOException {
    DurableFiles.deleteTree(lib);
    PlatformJars.ofLinux(arch).layOut(jars, lib, lib.resolve("linux-" + arch));
  }
}
