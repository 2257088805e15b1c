package nds.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Checks that the manual's links, the pointers to it, and the tests that it names all exist. */
class DocumentationTest {
  private static final Path ROOT = Path.of(System.getProperty("nds.root"));
  private static final Path DOCS = ROOT.resolve("docs");
  private static final Pattern RELATIVE_LINK = Pattern.compile("]\\((?![a-z]+:)([^)\\s]+)\\)");
  private static final Pattern POINTER = Pattern.compile("docs/[\\w/-]+\\.\\w+(#[\\w-]+)?");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.+)$");

  /** A test class, with an optional method. A leading star stands for any prefix. */
  private static final Pattern TEST_NAME =
      Pattern.compile("(?<![\\w*])(\\*?[A-Z]\\w*[a-z](?:Test|IT))\\b(?:\\.(?!java)([a-z]\\w+))?");

  @Test
  void everyRelativeLinkResolves() throws IOException {
    List<String> broken = new ArrayList<>();
    for (Path page : pages()) {
      for (MatchResult link : matches(RELATIVE_LINK, page)) {
        String target = link.group(1);
        String withFile = target.startsWith("#") ? page.getFileName() + target : target;
        if (!resolves(page.resolveSibling("."), withFile)) {
          broken.add(ROOT.relativize(page) + ": " + target);
        }
      }
    }
    assertThat(broken).as("links to a missing file or heading").isEmpty();
  }

  @Test
  void everyPointerInTheSourceResolves() throws IOException {
    List<String> broken = new ArrayList<>();
    for (Path source : sources()) {
      for (MatchResult pointer : matches(POINTER, source)) {
        if (!resolves(ROOT, pointer.group())) {
          broken.add(ROOT.relativize(source) + ": " + pointer.group());
        }
      }
    }
    assertThat(broken).as("pointers to a missing page or heading").isEmpty();
  }

  @Test
  void everyTestThatThePagesNameExists() throws IOException {
    List<Path> sources = sources();
    List<String> missing = new ArrayList<>();
    for (Path page : pages()) {
      for (MatchResult name : matches(TEST_NAME, page)) {
        if (!exists(name, sources)) {
          missing.add(ROOT.relativize(page) + ": " + name.group());
        }
      }
    }
    assertThat(missing).as("tests that were renamed or deleted").isEmpty();
  }

  @Test
  void theIndexListsEveryPage() throws IOException {
    Path index = DOCS.resolve("README.md");
    assertThat(matches(RELATIVE_LINK, index))
        .map(link -> DOCS.resolve(link.group(1)).normalize())
        .containsAll(pages().stream().filter(page -> !page.equals(index)).toList());
  }

  private static boolean resolves(Path directory, String target) throws IOException {
    String[] fileAndAnchor = target.split("#", 2);
    Path file = directory.resolve(fileAndAnchor[0]);
    return Files.exists(file)
        && (fileAndAnchor.length == 1 || anchorsOf(file).contains(fileAndAnchor[1]));
  }

  /** Derives anchors from headings as GitHub does. */
  private static List<String> anchorsOf(Path page) throws IOException {
    return matches(HEADING, page).stream()
        .map(heading -> heading.group(1).toLowerCase(Locale.ROOT))
        .map(heading -> heading.replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  private static boolean exists(MatchResult testName, List<Path> sources) throws IOException {
    Pattern fileName = Pattern.compile(testName.group(1).replace("*", ".*") + "\\.java");
    String method = testName.group(2);
    for (Path source : sources) {
      if (fileName.matcher(source.getFileName().toString()).matches()
          && (method == null || read(source).contains(" " + method + "("))) {
        return true;
      }
    }
    return false;
  }

  private static List<Path> pages() throws IOException {
    return Stream.concat(Stream.of(ROOT.resolve("README.md")), filesUnder(DOCS).stream())
        .filter(file -> file.toString().endsWith(".md"))
        .toList();
  }

  /** Returns each module's sources and pom, the scripts, and the sample configurations. */
  private static List<Path> sources() throws IOException {
    List<Path> files = new ArrayList<>();
    for (String path : List.of("nds", "pom.xml", ".ci", "conf", "tools/bin", "tools/frameworks")) {
      files.addAll(filesUnder(ROOT.resolve(path)));
    }
    try (Stream<Path> children = Files.list(ROOT)) {
      for (Path module : children.filter(path -> Files.isDirectory(path.resolve("src"))).toList()) {
        files.add(module.resolve("pom.xml"));
        files.addAll(filesUnder(module.resolve("src")));
      }
    }
    return files;
  }

  private static List<Path> filesUnder(Path path) throws IOException {
    try (Stream<Path> files = Files.walk(path)) {
      return files.filter(Files::isRegularFile).toList();
    }
  }

  private static List<MatchResult> matches(Pattern pattern, Path file) throws IOException {
    return pattern.matcher(read(file)).results().toList();
  }

  /** Decodes as Latin-1, which accepts binary fixtures too. */
  private static String read(Path file) throws IOException {
    return Files.readString(file, ISO_8859_1);
  }
}
