package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.server.process.ContainerMemory;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The decisions of ./nds, in a checkout whose java and mvn only record how they are called. */
class LauncherScriptTest {
  private final Map<String, String> environment = new HashMap<>();
  private Workspace workspace;
  private Path checkout;
  private Path jdk;
  private Path bin;
  private Path calls;

  /** Stands for /proc and for the mounts of cgroups. */
  private Path kernel;

  @BeforeEach
  void layOutCheckout() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
    Path home = workspace.directory().toRealPath();
    checkout = home.resolve("a checkout");
    jdk = home.resolve("a jdk");
    bin = Files.createDirectory(home.resolve("bin"));
    calls = Files.createFile(home.resolve("calls"));
    for (String file : List.of("pom.xml", "tools/pom.xml", "tools/src/main/A.java")) {
      write(checkout.resolve(file), "");
    }
    kernel = home.resolve("kernel");
    String script = Files.readString(Launcher.root().resolve("nds"));
    write(
        checkout.resolve("nds"),
        script.replaceAll("/proc/(self/cgroup|self/mountinfo|meminfo)", kernel + "/$1"));
    Files.createSymbolicLink(bin.resolve("nds"), checkout.resolve("nds"));
    for (String tool : "bash find flock perl readlink mkdir mv rm sed".split(" ")) {
      for (String directory : System.getenv("PATH").split(":")) {
        if (Files.isExecutable(Path.of(directory, tool)) && !Files.exists(bin.resolve(tool))) {
          link(tool, Path.of(directory, tool));
        }
      }
    }
    write(jdk.resolve("release"), "JAVA_VERSION=\"17.0.1\"\n");
    write(jdk.resolve("bin/javac"), "");
    write(
        jdk.resolve("bin/java"),
        """
        #!/bin/sh
        for word; do
          case $word in -XX:ArchiveClassesAtExit=*)
            echo train >>"$CALLS"; : >"${word#*=}"; exit "${TRAINING_EXIT_CODE:-0}" ;;
          esac
        done
        printf '%s\\n' "pid $$" "$@"
        """);
    write(
        bin.resolve("mvn"),
        """
        #!/bin/sh
        echo build >>"$CALLS"
        [ -z "$BUILD_FAILS" ] || exit 1
        case "$*" in *-DskipArchives*) ;; *) echo pack >>"$CALLS" ;; esac
        mkdir -p tools/target/lib/b
        echo a.jar >tools/target/lib/b/class-path
        echo b >tools/target/lib/current
        """);
    environment.putAll(Map.of("PATH", "" + bin, "JAVA_HOME", "" + jdk, "CALLS", "" + calls));
  }

  @AfterEach
  void cleanUp() throws IOException {
    workspace.close();
  }

  @Test
  void becomesTheJvmAndPassesArgumentsUnchanged() throws IOException {
    environment.put("NDS_JAVA_OPTIONS", "-Xmx1g\n -Dglob=*");
    Child nds = start("server", "my file.conf", "--save", "");
    assertThat(succeed(nds))
        .contains("pid " + nds.pid(), checkout + "/tools/target/lib/b/a.jar")
        .endsWith("-Xmx1g", "-Dglob=*", "nds.tools.Main", "server", "my file.conf", "--save", "");
  }

  @Test
  void onlyACollectorThatIsChosenForNdsReplacesItsOwn() throws IOException {
    environment.put("JAVA_TOOL_OPTIONS", "-Da=b -XX:+UseG1GC");
    assertThat(succeed(start("server")))
        .filteredOn(word -> word.endsWith("GC"))
        .containsExactly("-XX:+UseSerialGC", "-XX:-UseG1GC");
    environment.put("NDS_JAVA_OPTIONS", "-XX:+UseG1GC");
    assertThat(succeed(start("server")))
        .filteredOn(word -> word.endsWith("GC"))
        .endsWith("-XX:-UseSerialGC", "-XX:+UseG1GC");
  }

  @Test
  void simultaneousStartsBuildAndTrainOnce() throws IOException {
    for (Child nds : List.of(start("server"), start("server"), start("server"))) {
      assertThat(succeed(nds)).anyMatch(word -> word.startsWith("-XX:SharedArchiveFile="));
    }
    assertThat(calls).hasContent("build\ntrain");
  }

  @Test
  void rebuildsOnlyWhenASourceIsNewer() throws IOException {
    succeed(start("--version"));
    succeed(start("server", "--help"));
    assertThat(calls).hasContent("build");

    Files.setLastModifiedTime(checkout.resolve("tools/target/lib/current"), FileTime.fromMillis(0));
    environment.put("NDS_SKIP_BUILD", "1");
    succeed(start("--version"));
    assertThat(calls).hasContent("build");

    environment.remove("NDS_SKIP_BUILD");
    succeed(start("--version"));
    assertThat(calls).hasContent("build\nbuild");
  }

  @Test
  void aFailedTrainingIsNotRepeated() throws IOException {
    environment.put("TRAINING_EXIT_CODE", "1");
    succeed(start("server"));
    assertThat(succeed(start("server"))).noneMatch(word -> word.contains(".jsa"));
    assertThat(calls).hasContent("build\ntrain");
  }

  @Test
  void theTrainCommandTriesAgainAndTellsHowItWent() throws IOException {
    environment.put("TRAINING_EXIT_CODE", "1");
    assertThat(start("train").awaitExit()).isEqualTo(1);
    environment.remove("TRAINING_EXIT_CODE");
    assertThat(succeed(start("train"))).isEmpty();
    assertThat(succeed(start("server"))).anyMatch(word -> word.contains("SharedArchiveFile"));
    assertThat(calls).hasContent("build\ntrain\ntrain");
  }

  @Test
  void anArchiveIsSyncedAsADraftAndTheTrainCommandReplacesIt() throws IOException {
    write(bin.resolve("sync"), "#!/bin/sh\ncase $1 in *.jsa.*) echo sync >>\"$CALLS\" ;; esac\n");
    succeed(start("server"));
    succeed(start("train"));
    assertThat(calls).hasContent("build\ntrain\nsync\ntrain\nsync");
  }

  @Test
  void anotherJvmGetsItsOwnArchiveAndOptions() throws IOException {
    String option = "--sun-misc-unsafe-memory-access=allow";
    assertThat(succeed(start("server"))).doesNotContain(option);
    write(jdk.resolve("release"), "JAVA_VERSION=\"25\"");
    assertThat(succeed(start("server"))).contains(option);
    assertThat(calls).hasContent("build\ntrain\ntrain");
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void mallocIsTrimmedOnlyByAJvmThatHasTheOption() throws IOException {
    List<String> trimming = new ArrayList<>();
    for (String version : "17 17.0.8.1 17.0.15 20.0.2 21.0.1 21.0.10 25 26-ea".split(" ")) {
      write(jdk.resolve("release"), "JAVA_VERSION=\"" + version + "\"");
      if (succeed(start("server")).contains("-XX:TrimNativeHeapInterval=1000")) {
        trimming.add(version);
      }
    }
    assertThat(trimming).containsExactly("17.0.15", "21.0.10", "25", "26-ea");
  }

  @Test
  void theLowestLimitOfACgroupOfVersion2AndItsParentsSizesTheHeap() throws IOException {
    joinCgroup("0::/pod/box:1", "/ MOUNT rw shared:9 - cgroup2 cgroup2 rw");
    write(kernel.resolve("a mount/pod/box:1/memory.max"), "max\n");
    write(kernel.resolve("a mount/other/memory.max"), "1\n");
    assertThat(memoryOptions()).containsExactly("-Xmx16384m");

    write(kernel.resolve("a mount/pod/box:1/memory.max"), (1 << 30) + "\n");
    assertThat(memoryOptions()).containsExactly("-Dnds.memory.limit=" + (1 << 30), "-Xmx272m");
    write(kernel.resolve("a mount/pod/memory.max"), (512 << 20) + "\n");
    assertThat(memoryOptions()).containsExactly("-Dnds.memory.limit=" + (512 << 20), "-Xmx144m");

    // In a namespace of its own, the container's cgroup is the top of the mount.
    joinCgroup("0::/", "/ MOUNT rw - cgroup2 cgroup2 rw");
    write(kernel.resolve("a mount/memory.max"), (256 << 20) + "\n");
    assertThat(memoryOptions()).containsExactly("-Dnds.memory.limit=" + (256 << 20), "-Xmx80m");
    write(kernel.resolve("a mount/memory.max"), (9L << 30) + "\n");
    assertThat(memoryOptions()).as("more than the machine has").containsExactly("-Xmx16384m");
  }

  @Test
  void aCgroupOfVersion1IsFoundBelowTheTopOfItsMount() throws IOException {
    joinCgroup(
        "5:cpu:/\n4:hugetlb,memory:/box/inner\n0::/",
        "/box MOUNT ro - cgroup cgroup rw,hugetlb,memory");
    write(kernel.resolve("a mount/memory.limit_in_bytes"), "9223372036854771712\n");
    write(
        kernel.resolve("a mount/memory.stat"),
        "rss 0\nhierarchical_memory_limit 9223372036854771712\n");
    assertThat(memoryOptions()).containsExactly("-Xmx16384m");

    write(kernel.resolve("a mount/inner/memory.limit_in_bytes"), (1 << 30) + "\n");
    assertThat(memoryOptions()).contains("-Dnds.memory.limit=" + (1 << 30));
    write(
        kernel.resolve("a mount/memory.stat"),
        "rss 0\nhierarchical_memory_limit " + (1 << 29) + "\nswap 0\n");
    assertThat(memoryOptions()).as("a hidden parent").contains("-Dnds.memory.limit=" + (1 << 29));
  }

  @Test
  void onlyTheServerRefusesALimitThatIsTooSmallAndTheEnvironmentReplacesIt() throws IOException {
    joinCgroup("0::/", "/ MOUNT rw - cgroup2 cgroup2 rw");
    Path file = kernel.resolve("a mount/memory.max");
    write(file, (128 << 20) + "\n");
    assertFails(
        "the memory limit of 128 MB, from " + file + ", is too small: the server needs 224 MB");
    assertThat(calls).hasContent("build");
    assertThat(succeed(start("top"))).contains("-Xmx64m");

    environment.put("NDS_MEMORY_LIMIT", "0");
    assertThat(memoryOptions()).containsExactly("-Xmx16384m");
    environment.put("NDS_MEMORY_LIMIT", "100gb");
    assertThat(memoryOptions()).containsExactly("-Dnds.memory.limit=" + (100L << 30), "-Xmx16384m");
    environment.put("NDS_MEMORY_LIMIT", "" + (ContainerMemory.OVERHEAD_BYTES + (32 << 20)));
    assertThat(memoryOptions()).contains("-Xmx72m");
    environment.put("NDS_MEMORY_LIMIT", "223MB");
    assertFails("the memory limit of 223 MB, from NDS_MEMORY_LIMIT, is too small");
    environment.put("NDS_MEMORY_LIMIT", "1Gi");
    assertFails("NDS_MEMORY_LIMIT is 1Gi, but must be bytes");
  }

  @Test
  void findsTheJdkThroughThePath() throws IOException {
    environment.remove("JAVA_HOME");
    assertFails("no Java found");
    link("java", jdk.resolve("bin/java"));
    assertThat(succeed(start("--version"))).endsWith("nds.tools.Main", "--version");
  }

  @Test
  void javaHomeMayBeAPrefixThatLinksToTheJdk() throws IOException {
    link("java", jdk.resolve("bin/java"));
    environment.put("JAVA_HOME", "" + bin.getParent());
    assertThat(succeed(start("--version"))).endsWith("nds.tools.Main", "--version");
  }

  @Test
  void namesWhatIsMissing() throws IOException {
    environment.put("BUILD_FAILS", "yes");
    assertFails("the build failed");
    Files.delete(bin.resolve("mvn"));
    assertFails("building needs Maven");
    Files.delete(jdk.resolve("bin/javac"));
    assertFails("building needs a JDK");
    write(jdk.resolve("release"), "JAVA_VERSION=\"1.8.0_402\"\n");
    assertFails("Java 17 or newer is needed, but " + jdk + " is 1.8.0_402");
    Files.delete(jdk.resolve("bin/java"));
    assertFails("JAVA_HOME is " + jdk + ", which has no bin/java");
  }

  /** The machine has 8 GB. {@code mount} is a line of mountinfo from its fourth field on. */
  private void joinCgroup(String memberships, String mount) throws IOException {
    write(kernel.resolve("meminfo"), "MemTotal:        8388608 kB\nMemFree: 1 kB\n");
    write(kernel.resolve("self/cgroup"), memberships + "\n");
    write(
        kernel.resolve("self/mountinfo"),
        "1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:2 "
            + mount.replace("MOUNT", kernel + "/a\\040mount")
            + "\n");
  }

  private List<String> memoryOptions() throws IOException {
    return succeed(start("server")).stream()
        .filter(word -> word.matches("-Xmx.*|-Dnds.memory.*"))
        .toList();
  }

  private Child start(String... arguments) throws IOException {
    ProcessBuilder command = new ProcessBuilder(bin.resolve("nds").toString());
    command.command().addAll(List.of(arguments));
    command.environment().clear();
    command.environment().putAll(environment);
    return workspace.start(command);
  }

  private static List<String> succeed(Child nds) throws IOException {
    return nds.awaitSuccess(Duration.ofMinutes(1)).lines().toList();
  }

  private void assertFails(String message) throws IOException {
    Child nds = start("server");
    assertThat(nds.awaitExit()).isEqualTo(1);
    assertThat(nds.output()).contains("nds: " + message);
  }

  private void link(String name, Path target) throws IOException {
    Files.createSymbolicLink(bin.resolve(name), target);
  }

  private static void write(Path file, String content) throws IOException {
    Files.createDirectories(file.getParent());
    Files.writeString(file, content);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }
}
