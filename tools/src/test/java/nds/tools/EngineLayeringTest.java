package nds.tools;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

class EngineLayeringTest {
  private static final String INTERNAL = "nds.engine.internal.";

  /** Lowest first. A package may use only those before it. */
  private static final List<String> LAYERS =
      List.of(
          "hll",
          "btree",
          "format",
          "store",
          "store.space",
          "store.recovery",
          "store.rocks",
          "rows",
          "warmup",
          "flush",
          "txn",
          "keyspace",
          "limit",
          "value");

  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("nds");

  @Test
  void anInternalPackageUsesOnlyThoseBelowIt() {
    assertThat(
            SOURCE.stream()
                .map(JavaClass::getPackageName)
                .filter(name -> name.startsWith(INTERNAL))
                .map(name -> name.substring(INTERNAL.length()))
                .distinct())
        .containsExactlyInAnyOrderElementsOf(LAYERS);
    for (int layer = 1; layer < LAYERS.size(); layer++) {
      noClasses()
          .that()
          .resideInAnyPackage(
              LAYERS.subList(0, layer).stream().map(INTERNAL::concat).toArray(String[]::new))
          .should()
          .dependOnClassesThat()
          .resideInAPackage(INTERNAL + LAYERS.get(layer))
          .check(SOURCE);
    }
  }

  @Test
  void onlyTheEngineUsesItsInternals() {
    noClasses()
        .that()
        .resideOutsideOfPackage("nds.engine..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(INTERNAL + ".")
        .check(SOURCE);
  }

  @Test
  void theInternalsUseNoneOfTheFacades() {
    noClasses()
        .that()
        .resideInAnyPackage(INTERNAL + ".", "nds.engine.io")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("nds.engine.(Engine|host.Host|host.Transaction|admin[.].*|types[.].*)")
        .check(SOURCE);
  }

  @Test
  void onlyTheStoreUsesRocksDb() {
    noClasses()
        .that()
        .resideInAnyPackage("nds.engine..", "nds.snapshot..")
        .and()
        .resideOutsideOfPackage(INTERNAL + "store.rocks")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.rocksdb..")
        .check(SOURCE);
  }
}
