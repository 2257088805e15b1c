package nds.server.acl;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import nds.engine.text.Words;
import nds.server.base.Text;
import nds.server.config.AccessSettings;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ConfigText;
import nds.server.config.SettingsFile;

/**
 * The file that {@code aclfile} names. Redis knows no quotes there, so a password or pattern may
 * contain them: only a quote that begins a word has a meaning.
 */
final class AclFile {
  private static final Pattern WORD =
      Pattern.compile("([\"'])(?:\\\\.|(?!\\1).)*+\\1\\S*|\\S+", Pattern.DOTALL);

  private final Path path;

  AclFile(Config config) {
    path = config.locate(pathOf(config.get(AccessSettings.ACLFILE)));
  }

  /** Returns the users by name, or throws a {@link ConfigException} that names each bad line. */
  Map<String, UserRules> read(RuleContext ruleContext) {
    List<String> lines;
    try (InputStream input = Files.newInputStream(path)) {
      lines = ConfigText.lines(input);
    } catch (IOException e) {
      throw new ConfigException("Error loading ACLs, opening file '" + path + "': " + causeOf(e));
    }
    UserLines users = new UserLines(ruleContext);
    for (int index = 0; index < lines.size(); index++) {
      String line = ConfigText.stripped(lines.get(index));
      String location = path + ":" + (index + 1);
      try {
        if (!line.isEmpty() && !line.startsWith("#")) {
          users.add(wordsAfterKeyword(line), location);
        }
      } catch (ConfigException e) {
        users.addFault(location, String.valueOf(e.getMessage()));
      }
    }
    return users.users();
  }

  /** Replaces the file, whole or not at all, or throws a {@link ConfigException}. */
  void write(Collection<AclUser> aclUsers) {
    StringBuilder text = new StringBuilder();
    for (AclUser aclUser : aclUsers) {
      List<String> words = aclUser.definition().stream().map(AclFile::quoted).toList();
      text.append(String.join(" ", words)).append('\n');
    }
    try {
      SettingsFile.replace(path, Text.bytes(text.toString()));
    } catch (IOException e) {
      throw new ConfigException(
          "There was an error trying to save the ACLs to '" + path + "': " + causeOf(e));
    }
  }

  private static List<String> wordsAfterKeyword(String line) {
    if (!UserLines.isIntact(line) || line.indexOf(0) >= 0) {
      throw new ConfigException("the line is not valid UTF-8 text: save the file as UTF-8");
    }
    List<String> words = WORD.matcher(Text.asUtf8(line)).results().map(MatchResult::group).toList();
    if (!words.get(0).equalsIgnoreCase("user")) {
      ConfigText.requireOrdinarySpaces(line);
      throw new ConfigException("the line should start with user keyword followed by the username");
    }
    return words.stream().skip(1).map(AclFile::unquoted).toList();
  }

  private static String unquoted(String word) {
    if (!opensQuote(word)) {
      return word;
    }
    List<byte[]> words = Words.split(Text.bytes(word), 0, word.length());
    if (words == null || words.size() != 1) {
      throw new ConfigException("unbalanced quotes");
    }
    return Text.of(words.get(0));
  }

  private static String quoted(String word) {
    boolean plain = !word.isEmpty() && !opensQuote(word) && UserLines.isUtf8(word);
    return plain ? word : ConfigText.quoted(Text.bytes(word), word.length());
  }

  private static boolean opensQuote(String word) {
    return word.startsWith("\"") || word.startsWith("'");
  }

  private static Path pathOf(String name) {
    try {
      return Path.of(name);
    } catch (InvalidPathException e) {
      throw new ConfigException("aclfile: " + e.getReason());
    }
  }

  private static String causeOf(IOException failure) {
    if (failure instanceof NoSuchFileException) {
      return "no such file or directory";
    }
    return failure instanceof AccessDeniedException
        ? "permission denied"
        : String.valueOf(failure.getMessage());
  }
}
