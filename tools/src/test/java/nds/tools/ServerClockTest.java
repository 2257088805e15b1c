package nds.tools;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import nds.server.base.Clock;
import org.junit.jupiter.api.Test;

/** The server reads the time only through {@link Clock}, so that tests can move it. */
class ServerClockTest {
  private static final String SYSTEM_TIME =
      "java\\.lang\\.System\\.(currentTimeMillis|nanoTime)\\(\\)"
          + "|java\\.time\\.\\w+\\.(now|system\\w*)\\(.*"
          + "|java\\.util\\.Date\\.<init>\\(\\)";

  @Test
  void onlyTheClockReadsTheSystemsTime() {
    noClasses()
        .that()
        .doNotBelongToAnyOf(Clock.class)
        .should()
        .accessTargetWhere(describe("reads the system's time", ServerClockTest::readsSystemTime))
        .check(
            new ClassFileImporter()
                .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
                .withImportOption(location -> !location.contains("-tests.jar"))
                .importPackages("nds.server"));
  }

  private static boolean readsSystemTime(JavaAccess<?> access) {
    return access.getTarget().getFullName().matches(SYSTEM_TIME);
  }
}
