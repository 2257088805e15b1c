package nds.tools;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipFile;
import nds.server.base.Version;
import nds.server.testing.FreePort;
import nds.server.testing.RespClient;
import nds.tools.process.Child;
import nds.tools.process.Executables;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/**
 * The .tar.gz and the .deb, as a user who is not root meets them: through a symbolic link, in a
 * path with spaces, with no compiler and no Maven.
 */
@EnabledOnOs(OS.LINUX)
@EnabledIfSystemProperty(named = "nds.archive", matches = ".+")
class PackageIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final String NOBODY = "65534";
  private static final String ARCH = System.getProperty("nds.arch", "x86_64");
  private static final String OTHER_ARCH = ARCH.equals("x86_64") ? "aarch64" : "x86_64";
  private static final Pattern LICENSED_JAR =
      Pattern.compile("(?m)^(\\S+) \\(\\S+\\)\n(?:  Home: .*\n)?  Licence: \\S");

  private Workspace workspace;
  private boolean isRoot;
  private Path home;
  private Path copy;
  private Path lib;
  private Path jre;
  private Path path;

  @BeforeEach
  void unpack() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
    home = Files.createDirectory(workspace.directory().toRealPath().resolve("a home"));
    run("chmod", "755", home);
    isRoot = Files.getAttribute(home, "unix:uid").equals(0);
    Path opt = Files.createDirectory(home.resolve("my programs"));
    run("tar", "-xf", System.getProperty("nds.archive"), "-C", opt);
    copy = opt.resolve("nds-" + Version.nds() + "-linux-" + ARCH);
    lib = copy.resolve("lib");
    assertThat(filesIn(opt, "")).containsExactly(copy);

    Path javaHome = Path.of(System.getProperty("java.home"));
    jre = Files.createDirectories(home.resolve("jre/bin")).getParent();
    Files.createSymbolicLink(jre.resolve("bin/java"), javaHome.resolve("bin/java"));
    Files.copy(javaHome.resolve("release"), jre.resolve("release"));

    path = Files.createDirectory(home.resolve("bin"));
    Files.createSymbolicLink(path.resolve("nds"), path.relativize(copy.resolve("bin/nds")));
    for (String tool : "bash cksum mkdir mv readlink rm stat".split(" ")) {
      Files.createSymbolicLink(path.resolve(tool), Executables.find(tool).orElseThrow());
    }
    if (isRoot) {
      run("chown", "-hR", NOBODY, workspace.directory());
    }
  }

  @AfterEach
  void cleanUp() throws IOException {
    run("chmod", "-R", "u+w", home);
    workspace.close();
  }

  @Test
  void aReadOnlyCopyRunsTheMainJobFromAPrivateCache() throws IOException {
    assumeItRunsHere();
    run("chmod", "-R", "a-w", copy);
    int port = FreePort.find();
    Child server = serve(port);
    try (RespClient client = new RespClient(port)) {
      client.line("SET greeting hello");
      client.line("NDS FLUSH");
    }
    server.kill9();

    server = serve(port);
    try (RespClient client = new RespClient(port)) {
      assertThat(client.line("GET greeting").text()).isEqualTo("hello");
      assertThat(client.line("NDS SNAPSHOT first").text()).isEqualTo("OK");
    }
    Path cache = home.resolve(".cache/nds" + copy);
    assertThat(run("stat", "-c", "%a", cache)).isEqualTo("700\n");
    assertThat(mappedFiles(server))
        .contains(cache + "/jvm-")
        .contains(lib + "/linux-" + ARCH + "/librocksdbjni.so")
        .contains(lib + "/linux-" + ARCH + "/libnetty_transport_native_epoll");
    assertThat(nds("verify", "nds-data/snapshot_first").awaitSuccess(PATIENCE))
        .contains("is sound: 1 key");
  }

  @Test
  void itStartsWithoutAnArchiveRatherThanUseACacheThatOthersCanWrite() throws IOException {
    assumeItRunsHere();
    run("chmod", "-R", "a-w", copy);
    Path cache = Files.createDirectory(home.resolve(".cache"));
    run("chmod", "777", cache);
    assertThat(mappedFiles(serve(FreePort.find()))).doesNotContain("/jvm-");
    assertThat(fail("train")).contains("no cache directory that only this user can write to");
    assertThat(cache).isEmptyDirectory();
  }

  @Test
  void aWritableCopyKeepsItsArchiveAndReplacesItWhenAJarChanges() throws IOException {
    replaceJava("for word; do case $word in *AtExit=*) : >\"${word#*=}\" ;; esac; done", ARCH);
    nds("server").awaitSuccess(PATIENCE);
    List<Path> archives = filesIn(lib, ".jsa");
    assertThat(archives).hasSize(1);

    run("touch", "-d", "2001-01-01", filesIn(lib, ".jar").get(0));
    nds("server").awaitSuccess(PATIENCE);
    assertThat(filesIn(lib, ".jsa")).hasSize(1).isNotEqualTo(archives);
    assertThat(home.resolve(".cache")).doesNotExist();
  }

  @Test
  void eachArchitectureHasOnlyItsOwnLibrariesAndBothFitInOneFolder() throws IOException {
    assertHasOnlyLibrariesOf(ARCH, lib);
    replaceJava("echo \"$1\"", OTHER_ARCH);
    assertThat(fail("server"))
        .startsWith("nds: this copy is for linux-" + ARCH)
        .endsWith("is for linux-" + OTHER_ARCH + "\n");

    Path otherLib = home.resolve("other");
    List<Path> jars =
        PlatformJars.jars(Path.of("")).stream()
            .filter(jar -> jar.toString().matches(".*/(rocksdbjni|netty-transport-native)[^/]*"))
            .toList();
    ArchiveLib.layOut(otherLib, jars, OTHER_ARCH);
    assertHasOnlyLibrariesOf(OTHER_ARCH, otherLib);
    Path natives = lib.resolve("linux-" + OTHER_ARCH);
    Files.move(otherLib.resolve(natives.getFileName()), natives);
    assertThat(nds("--version").awaitSuccess(PATIENCE)).contains("library.path=" + natives);
  }

  @Test
  void itSaysWhatIsMissing() throws IOException {
    assumeItRunsHere();
    assertThat(fail("bench")).contains("PATH has no redis-server");
    Files.createSymbolicLink(path.resolve("redis-server"), Executables.find("true").orElseThrow());
    assertThat(fail("bench")).contains("PATH has no redis-cli");
    Files.delete(path.resolve("nds"));
    run("cp", "-p", copy.resolve("bin/nds"), path);
    assertThat(fail("server")).contains("make a symbolic link to it");
  }

  @Test
  void theDebHasTheSameProgramAndOwnsNoData() throws IOException {
    assumeTrue(Executables.find("dpkg-deb").isPresent());
    Path root = home.resolve("deb");
    run("dpkg-deb", "--raw-extract", System.getProperty("nds.deb"), root);
    assertThat(root.resolve("DEBIAN/control"))
        .content()
        .contains("Version: " + Version.nds(), "java17-runtime-headless")
        .contains("Architecture: " + (ARCH.equals("x86_64") ? "amd64" : "arm64"));
    assertThat(root.resolve("DEBIAN/conffiles")).hasContent("/etc/nds/nds.conf");
    assertThat(root.resolve("etc/nds/nds.conf")).content().contains("\ndir /var/lib/nds\n");
    assertThat(root.resolve("var")).doesNotExist();
    for (String script : List.of("postinst", "prerm", "postrm")) {
      run("sh", "-n", root.resolve("DEBIAN").resolve(script));
    }
    run("diff", "-r", lib, root.resolve("usr/lib/nds/lib"));
    assertThat(root.resolve("usr/bin/nds"))
        .isExecutable()
        .hasSameBinaryContentAs(copy.resolve("bin/nds"));
    assertThat(root.resolve("lib/systemd/system/nds.service"))
        .hasSameBinaryContentAs(copy.resolve("conf/nds.service"));
    assertThat(root.resolve("usr/share/doc/nds/THIRD-PARTY.txt"))
        .hasSameBinaryContentAs(copy.resolve("THIRD-PARTY.txt"));
    assertThat(root.resolve("usr/share/doc/nds/copyright"))
        .content()
        .contains("/usr/share/common-licenses/Apache-2.0", "THIRD-PARTY.txt");
    assertThat(run("gzip", "-dc", root.resolve("usr/share/doc/nds/changelog.gz")))
        .startsWith("nds (" + Version.nds() + ")");
    assertThat(run("gzip", "-dc", root.resolve("usr/share/man/man1/nds.1.gz")))
        .startsWith(".TH NDS 1");
  }

  @Test
  void theListOfLicencesHasEveryJarOfOthersAndNoOther() throws IOException {
    String list = Files.readString(copy.resolve("THIRD-PARTY.txt"));
    List<String> listed =
        LICENSED_JAR.matcher(list).results().map(entry -> entry.group(1) + ".jar").toList();
    List<String> shipped = new ArrayList<>(Files.readAllLines(lib.resolve("class-path")));
    shipped.removeIf(jar -> jar.endsWith("-" + Version.nds() + ".jar"));

    // Of this one, only the native library is shipped.
    assertThat(listed)
        .filteredOn(jar -> !jar.startsWith("netty-transport-native-epoll-"))
        .containsExactlyInAnyOrderElementsOf(shipped);
    assertThat(list).contains("libnetty_transport_native_epoll", "librocksdbjni.so", "Zstandard");
  }

  private static void assertHasOnlyLibrariesOf(String arch, Path lib) throws IOException {
    short elfMachine = (short) (arch.equals("x86_64") ? 62 : 183);
    assertThat(filesIn(lib, "")).filteredOn(Files::isDirectory).hasSize(1);
    List<Path> natives = filesIn(lib.resolve("linux-" + arch), "");
    assertThat(natives).hasSize(2);
    for (Path library : natives) {
      ByteBuffer elf = ByteBuffer.wrap(Files.readAllBytes(library)).order(LITTLE_ENDIAN);
      assertThat(elf.getShort(18)).as("%s", library).isEqualTo(elfMachine);
    }
    for (Path jar : filesIn(lib, ".jar")) {
      try (ZipFile zip = new ZipFile(jar.toFile())) {
        assertThat(zip.stream())
            .noneMatch(entry -> entry.getName().matches(".*\\.(so|dll|jnilib)"));
      }
    }
  }

  private void assumeItRunsHere() throws IOException {
    Child check = startAsUser(List.of("test", "-x", jre + "/bin/java"));
    assumeTrue(check.awaitExit() == 0, "only root can reach this JDK");
    assumeTrue(System.getProperty("os.arch").replace("amd64", "x86_64").equals(ARCH));
  }

  /** For the launcher's decisions, a script stands in for the JVM. */
  private void replaceJava(String script, String arch) throws IOException {
    Path java = jre.resolve("bin/java");
    Files.delete(java);
    Files.writeString(java, "#!/bin/sh\n" + script + "\n");
    run("chmod", "755", java);
    Files.writeString(jre.resolve("release"), "JAVA_VERSION=\"17\"\nOS_ARCH=\"" + arch + "\"\n");
  }

  private Child serve(int port) throws IOException {
    Child server = nds("server", copy + "/conf/nds.conf", "--port", "" + port);
    server.awaitReply(port, "PING");
    return server;
  }

  private String fail(String argument) throws IOException {
    Child nds = nds(argument);
    assertThat(nds.awaitExit()).as(nds.output()).isEqualTo(1);
    return nds.output();
  }

  private Child nds(String... arguments) throws IOException {
    List<String> words = new ArrayList<>(List.of("env", "-i", "HOME=" + home, "PATH=" + path));
    words.addAll(List.of("JAVA_HOME=" + jre, "nds"));
    words.addAll(List.of(arguments));
    return startAsUser(words);
  }

  private String mappedFiles(Child server) throws IOException {
    return startAsUser(List.of("cat", "/proc/" + server.pid() + "/maps")).awaitSuccess(PATIENCE);
  }

  /** Root can write anywhere, so it hands over to nobody. */
  private Child startAsUser(List<String> words) throws IOException {
    List<String> command = new ArrayList<>();
    if (isRoot) {
      command.addAll(List.of("setpriv", "--reuid", NOBODY, "--regid", NOBODY, "--clear-groups"));
    }
    command.addAll(words);
    return workspace.start(new ProcessBuilder(command).directory(home.toFile()));
  }

  private String run(Object... words) throws IOException {
    ProcessBuilder command = new ProcessBuilder(Stream.of(words).map(Object::toString).toList());
    return workspace.start(command).awaitSuccess(PATIENCE);
  }

  private static List<Path> filesIn(Path directory, String suffix) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.filter(file -> file.toString().endsWith(suffix)).toList();
    }
  }
}
