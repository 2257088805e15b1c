package nds.tools;

import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.StorageException;
import nds.server.base.Version;
import nds.snapshot.RemotePaths;
import nds.tools.bench.BenchCommand;
import nds.tools.files.ArchiveCommand;
import nds.tools.files.BackupCommand;
import nds.tools.files.ExportCommand;
import nds.tools.files.ImportCommand;
import nds.tools.files.InspectCommand;
import nds.tools.files.Location;
import nds.tools.files.RestoreCommand;
import nds.tools.files.SalvageCommand;
import nds.tools.files.VerifyCommand;
import nds.tools.migrate.MigrateCommand;
import nds.tools.rebalance.ClusterCommand;
import nds.tools.top.TopCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** The commands of {@code ./nds}, and their help. */
@Command(
    name = "nds",
    description = "A Redis server whose data lives on disk and whose active keys live in memory.",
    versionProvider = NdsCommand.Versions.class,
    subcommands = {
      NdsCommand.ServerHelp.class,
      TopCommand.class,
      MigrateCommand.class,
      ClusterCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      VerifyCommand.class,
      RestoreCommand.class,
      BackupCommand.class,
      ArchiveCommand.class,
      SalvageCommand.class,
      InspectCommand.class,
      NdsCommand.TrainHelp.class,
      BenchCommand.class
    },
    footerHeading = "Environment:%n",
    footer = {
      "  JAVA_HOME         The Java to use, 17 or newer. Default: the java on PATH.",
      "                    The standalone archive always uses its own.",
      "  NDS_JAVA_OPTIONS  More options for the JVM, separated by spaces.",
      "  NDS_MEMORY_LIMIT  The memory to fit in, or 0 for no limit.",
      "                    Default: the cgroup's limit.",
      "  NDS_SKIP_BUILD    If set, a checkout runs its last build, even if stale."
    })
final class NdsCommand {
  private static final Pattern URL_CREDENTIALS = Pattern.compile("://.*@");

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-v", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  static int run(String... args) {
    return commandLine().execute(args);
  }

  static CommandLine commandLine() {
    return new CommandLine(new NdsCommand())
        .setParameterExceptionHandler(
            (error, args) -> reportUsageError(withoutPasswords(error, args)))
        .registerConverter(Path.class, NdsCommand::localPath)
        .registerConverter(Location.class, Location::parse)
        .registerConverter(File.class, word -> localPath(word).toFile())
        .setExecutionExceptionHandler(NdsCommand::reportFailure);
  }

  /**
   * picocli quotes the arguments that it cannot place, and a URL among them may have a password.
   */
  private static ParameterException withoutPasswords(ParameterException error, String[] args) {
    String original = String.valueOf(error.getMessage());
    String message = original;
    for (String word : args) {
      Matcher credentials = URL_CREDENTIALS.matcher(word);
      if (credentials.find()) {
        message = message.replace(credentials.group(), "://***@");
      }
    }
    return message.equals(original)
        ? error
        : new ParameterException(error.getCommandLine(), message);
  }

  /**
   * Prints the error and how to get help. A tool's whole help would push the error off the screen,
   * so only a group of commands prints its help, which lists them.
   */
  private static int reportUsageError(ParameterException error) {
    CommandLine command = error.getCommandLine();
    PrintWriter errors = command.getErr();
    errors.println(command.getColorScheme().errorText(error.getMessage()));
    if (!UnmatchedArgumentException.printSuggestions(error, errors)) {
      if (command.getCommand() instanceof Callable<?>) {
        errors.println("For help, run: " + command.getCommandSpec().qualifiedName() + " --help");
      } else {
        command.usage(errors);
      }
    }
    return command.getCommandSpec().exitCodeOnInvalidInput();
  }

  /** Converts every option and parameter of every tool that is a path. */
  private static Path localPath(String word) {
    try {
      RemotePaths.requireLocal(word);
      return Path.of(word);
    } catch (IllegalArgumentException unusable) {
      throw new TypeConversionException(unusable.getMessage());
    }
  }

  /** Prints one line for an I/O or storage error. Any other exception keeps its stack trace. */
  private static int reportFailure(Exception thrown, CommandLine command, ParseResult parsed)
      throws Exception {
    Exception failure =
        thrown instanceof UncheckedIOException wrapper
            ? requireNonNull(wrapper.getCause())
            : thrown;
    if (!(failure instanceof IOException || failure instanceof StorageException)) {
      throw failure;
    }
    // Many of the JDK's subclasses carry only a file name as their message.
    boolean selfExplaining =
        failure.getClass() == IOException.class || failure.getClass().getName().startsWith("nds.");
    command.getErr().println("nds: " + (selfExplaining ? failure.getMessage() : failure));
    return 1;
  }

  /** The help for {@code nds server}. {@link Main} starts the server without picocli. */
  @Command(
      name = "server",
      customSynopsis = "nds server [file.conf] [--directive value ...]",
      versionProvider = Versions.class,
      description = {
        "Run the server until SHUTDOWN, SIGTERM or SIGINT.",
        "The file is in redis.conf syntax. Directives on the command line override it."
      },
      footerHeading = "Examples:%n",
      footer = {
        "  nds server",
        "  nds server --port 7000 --dir /var/lib/nds --maxmemory 64mb",
        "  nds server my.conf --save 5 1"
      })
  static final class ServerHelp {
    @Option(
        names = {"-v", "--version"},
        versionHelp = true,
        description = "Show the version.")
    boolean version;
  }

  /** The help for {@code nds train}, which the launcher script implements. */
  @Command(
      name = "train",
      description = {
        "Record the class-data archive that makes the server start quickly.",
        "The first start does so by itself. Use this where the server cannot write."
      })
  static final class TrainHelp {}

  static final class Versions implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "NDS " + Version.nds() + " (compatible with Redis " + Version.REDIS + ")"
      };
    }
  }
}
