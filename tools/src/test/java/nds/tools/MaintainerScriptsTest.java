package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import nds.tools.process.Executables;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The scripts of the .deb, with their paths moved into a scratch root. Debian's helpers are the
 * real ones, and systemctl and the programs that manage users are stubs.
 */
class MaintainerScriptsTest {
  private Workspace workspace;
  private Path root;
  private Path bin;
  private Path active;
  private Path enabled;
  private Path actions;

  @BeforeEach
  void layOutRoot() throws IOException {
    workspace = Workspace.inTemporaryDirectory();
    assumeTrue(Executables.find("deb-systemd-invoke").isPresent(), "this is not Debian");
    root = workspace.directory().toRealPath();
    bin = Files.createDirectory(root.resolve("bin"));
    active = root.resolve("active");
    enabled = root.resolve("etc/systemd/system/multi-user.target.wants/nds.service");
    actions = Files.createFile(root.resolve("actions"));
    for (String real : List.of("deb-systemd-invoke", "deb-systemd-helper", "env", "rm", "touch")) {
      Files.createSymbolicLink(bin.resolve(real), Executables.find(real).orElseThrow());
    }
    for (String stub : List.of("getent", "install", "chown", "chmod")) {
      write(bin.resolve(stub), "#!/bin/sh\n");
    }
    write(root.resolve("usr/lib/nds/bin/nds"), "#!/bin/sh\n");
    write(
        bin.resolve("systemctl"),
        """
        #!/bin/sh
        case " $* " in
          *" is-active "*) [ -e "$DPKG_ROOT/active" ] ;;
          *" is-enabled "*) [ -L "$ENABLED" ] && echo enabled ;;
          *" stop "*) echo stop >>"$DPKG_ROOT/actions"; rm -f "$DPKG_ROOT/active" ;;
          *"start "*) echo start >>"$DPKG_ROOT/actions"; touch "$DPKG_ROOT/active" ;;
        esac
        """);
    Files.createDirectories(root.resolve("run/systemd/system"));
    Files.createDirectories(enabled.getParent());
    write(
        root.resolve("lib/systemd/system/nds.service"),
        Files.readString(Launcher.root().resolve("conf/nds.service")));
    run("postinst", "configure", "");
  }

  @AfterEach
  void cleanUp() throws IOException {
    workspace.close();
  }

  @Test
  void neitherInstallingNorUpgradingStartsAStoppedService() throws IOException {
    assertThat(enabled.getParent()).isEmptyDirectory();
    enable();
    upgrade();
    assertThat(actions).content().doesNotContain("start");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anUpgradeStopsARunningServiceAndStartsItAgain(boolean isEnabled) throws IOException {
    if (isEnabled) {
      enable();
    }
    Files.createFile(active);
    upgrade();
    assertThat(actions).hasContent("stop\nstart");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void policyRcDCanForbidEveryStopAndStart(boolean isEnabled) throws IOException {
    write(root.resolve("usr/sbin/policy-rc.d"), "#!/bin/sh\nexit 101\n");
    if (isEnabled) {
      enable();
    }
    Files.createFile(active);
    upgrade();
    run("prerm", "remove");
    assertThat(actions).isEmptyFile();
  }

  @Test
  void anAbortedRemovalStartsTheServiceAgain() throws IOException {
    enable();
    Files.createFile(active);
    run("prerm", "remove");
    run("postinst", "abort-remove");
    assertThat(actions).hasContent("stop\nstart");
  }

  @Test
  void aPurgeDisablesTheServiceAndKeepsTheData() throws IOException {
    Path data = Files.createDirectories(root.resolve("var/lib/nds/freezer"));
    enable();
    Files.createFile(active);
    run("prerm", "remove");
    run("postrm", "remove");
    run("postrm", "purge");
    assertThat(Files.isSymbolicLink(enabled)).isFalse();
    assertThat(data).exists();

    run("postinst", "configure", "");
    assertThat(actions).hasContent("stop");
  }

  private void enable() throws IOException {
    Files.createSymbolicLink(enabled, root.resolve("lib/systemd/system/nds.service"));
  }

  private void upgrade() throws IOException {
    run("prerm", "upgrade", "2");
    run("postrm", "upgrade", "2");
    run("postinst", "configure", "1");
  }

  private void run(String name, String... arguments) throws IOException {
    String text = Files.readString(Launcher.root().resolve("tools/src/packaging/debian/" + name));
    Path script = root.resolve(name);
    write(script, text.replaceAll("(?<=[ \"=])/(?=(etc|lib|run|usr|var)/)", root + "/"));
    ProcessBuilder command = new ProcessBuilder(script.toString());
    command.command().addAll(List.of(arguments));
    command.environment().clear();
    command.environment().putAll(Map.of("PATH", "" + bin, "ENABLED", "" + enabled));
    command.environment().putAll(Map.of("DPKG_ROOT", "" + root, "DPKG_MAINTSCRIPT_PACKAGE", "nds"));
    workspace.start(command).awaitSuccess(Duration.ofMinutes(1));
  }

  private static void write(Path file, String content) throws IOException {
    Files.createDirectories(file.getParent());
    Files.writeString(file, content);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }
}
