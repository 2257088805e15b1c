package nds.tools;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LayeringTest {
  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("nds");

  @Test
  void aModuleUsesOnlyThoseBelowIt() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .ensureAllClassesAreContainedInArchitecture()
        .withOptionalLayers(true)
        .layer("tools")
        .definedBy("nds.tools..")
        .layer("server")
        .definedBy("nds.server..")
        .layer("archive")
        .definedBy("nds.archive..")
        .layer("snapshot")
        .definedBy("nds.snapshot..")
        .layer("engine")
        .definedBy("nds.engine..")
        .layer("eviction")
        .definedBy("nds.eviction..")
        .whereLayer("tools")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("server")
        .mayOnlyBeAccessedByLayers("tools")
        .whereLayer("archive")
        .mayOnlyBeAccessedByLayers("tools", "server")
        .whereLayer("snapshot")
        .mayOnlyBeAccessedByLayers("tools", "server", "archive")
        .whereLayer("engine")
        .mayOnlyBeAccessedByLayers("tools", "server", "archive", "snapshot")
        .check(SOURCE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"snapshot", "archive", "tools"})
  void thePackagesOfAModuleFormNoCycle(String module) {
    // The capture includes the module's name, so that its root package is a slice too.
    slices()
        .matching("nds.(**)")
        .should()
        .beFreeOfCycles()
        .check(SOURCE.that(resideInAPackage("nds." + module + "..")));
  }

  @ParameterizedTest(name = "{0} knows nothing of {1}")
  @CsvSource({
    "nds.eviction.., org.rocksdb..",
    "nds.eviction.., io.netty..",
    "nds.engine.., io.netty..",
    "nds.snapshot.., io.netty..",
    "nds.archive.., io.netty..",
    "nds.server.., software.amazon..",
    "nds.server.., org.rocksdb..",
    "nds.server.., picocli.."
  })
  void aModuleKnowsNothingOf(String module, String library) {
    noClasses()
        .that()
        .resideInAPackage(module)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .allowEmptyShould(true)
        .check(SOURCE);
  }

  @Test
  void onlyTheServerAndTheToolsHaveConnections() {
    noClasses()
        .that()
        .resideOutsideOfPackages("nds.server..", "nds.tools..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("java\\..*Socket.*")
        .check(SOURCE);
  }
}
