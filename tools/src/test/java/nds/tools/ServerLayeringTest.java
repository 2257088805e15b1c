package nds.tools;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The layers of the server's packages, as docs/architecture.md shows them. */
class ServerLayeringTest {
  private static final String ROOT = "nds.server";

  /**
   * From the top down. A package may use only the layers below its own. The wiring is above all.
   */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("admin"),
          List.of("cluster"),
          List.of("replication"),
          List.of(
              "acl",
              "tracking",
              "scripting",
              "persistence",
              "backup",
              "archive",
              "migrate",
              "observe",
              "metrics",
              "warmup",
              "legacy"),
          List.of("pubsub"),
          List.of("exec", "net"),
          List.of("types"),
          List.of("session", "changelog"),
          List.of("command"),
          List.of("process", "stats"),
          List.of("resp", "config", "lua", "geo", "regex"),
          List.of("base"));

  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages(ROOT);

  @Test
  void everyPackageHasALayer() {
    List<String> packages =
        SOURCE.stream()
            .map(ServerLayeringTest::topPackage)
            .filter(name -> !name.isEmpty())
            .distinct()
            .toList();
    assertThat(packages)
        .containsExactlyInAnyOrderElementsOf(LAYERS.stream().flatMap(List::stream).toList());
  }

  @Test
  void aPackageUsesOnlyTheLayersBelowIt() {
    List<String> violations =
        SOURCE.stream()
            .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
            .filter(use -> use.getTargetClass().getPackageName().startsWith(ROOT))
            .filter(
                use -> !mayUse(topPackage(use.getOriginClass()), topPackage(use.getTargetClass())))
            .map(use -> use.getDescription())
            .toList();
    assertThat(violations).isEmpty();
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching(ROOT + ".(**)").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void dataCommandsKnowNothingOfSessionsOrTheLog() {
    noClasses()
        .that()
        .resideInAPackage(ROOT + ".types..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(ROOT + ".session..", ROOT + ".changelog..", "nds.engine.host..")
        .check(SOURCE);
  }

  private static boolean mayUse(String user, String used) {
    return user.equals(used) || depthOf(user) < depthOf(used);
  }

  /** Returns -1 for the wiring. */
  private static int depthOf(String name) {
    for (int depth = 0; depth < LAYERS.size(); depth++) {
      if (LAYERS.get(depth).contains(name)) {
        return depth;
      }
    }
    return -1;
  }

  private static String topPackage(JavaClass type) {
    String[] parts = type.getPackageName().split("\\.");
    return parts.length > 2 ? parts[2] : "";
  }

  @Test
  void onlyTheWiringUsesDataCommands() {
    noClasses()
        .that()
        .resideOutsideOfPackages(ROOT, ROOT + ".types..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(ROOT + ".types..")
        .check(SOURCE);
  }
}
