package nds.server.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.AppenderBase;
import ch.qos.logback.core.spi.ContextAwareBase;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.TimeZone;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Writes the log in Redis's format. Logback is set up in code, because XML slows every start. */
public final class Logging extends ContextAwareBase implements Configurator {
  private static final String APPENDER = "nds";
  private static final String MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

  @Override
  public ExecutionStatus configure(LoggerContext context) {
    Lines lines = new Lines();
    lines.setName(APPENDER);
    lines.setContext(context);
    lines.start();
    Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.setLevel(Level.WARN);
    root.addAppender(lines);
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  /** Follows {@code logfile} and {@code loglevel}. */
  public static void apply(Config config) {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    String name = config.get(Settings.LOGFILE);
    if (!name.isEmpty()
        && context.getLogger(Logger.ROOT_LOGGER_NAME).getAppender(APPENDER)
            instanceof Lines lines) {
      lines.file = config.get(Settings.DIR).resolve(name);
    }
    Runnable applyLevel =
        () -> context.getLogger("nds").setLevel(levelOf(config.get(Settings.LOGLEVEL)));
    config.onChange(Settings.LOGLEVEL, applyLevel);
    applyLevel.run();
  }

  /** Throws {@link ConfigException} if {@code logfile} could not be written. Creates nothing. */
  public static void checkFile(Config config) {
    if (config.get(Settings.LOGFILE).isEmpty()) {
      return;
    }
    Path directory = config.get(Settings.DIR);
    Path file = directory.resolve(config.get(Settings.LOGFILE));
    Path parent = file.getParent();
    boolean writable =
        Files.exists(file)
            ? Files.isWritable(file) && !Files.isDirectory(file)
            : directory.equals(parent)
                || (parent != null && Files.isDirectory(parent) && Files.isWritable(parent));
    if (!writable) {
      throw new ConfigException("cannot write the log file " + file);
    }
  }

  private static Level levelOf(String loglevel) {
    return switch (loglevel) {
      case "debug" -> Level.TRACE;
      case "verbose" -> Level.DEBUG;
      case "warning" -> Level.WARN;
      case "nothing" -> Level.OFF;
      default -> Level.INFO;
    };
  }

  private static final class Lines extends AppenderBase<ILoggingEvent> {
    volatile @Nullable Path file;

    /** The file is opened for each line, so that it can be rotated without a signal. */
    @Override
    protected void append(ILoggingEvent event) {
      byte[] line = format(event).getBytes(UTF_8);
      Path target = file;
      if (target == null) {
        System.out.write(line, 0, line.length);
        System.out.flush();
        return;
      }
      try (OutputStream out = new FileOutputStream(target.toFile(), true)) {
        out.write(line);
      } catch (IOException e) {
        System.err.write(line, 0, line.length);
      }
    }

    private static String format(ILoggingEvent event) {
      long millis = event.getTimeStamp();
      // Calendars, and java.time's formatters and zone rules, load slowly.
      long localMillis = millis + TimeZone.getDefault().getOffset(millis);
      LocalDateTime time = LocalDateTime.ofEpochSecond(localMillis / 1000, 0, ZoneOffset.UTC);
      int monthEnd = time.getMonthValue() * 3;
      StringBuilder line = new StringBuilder().append(ProcessHandle.current().pid()).append(":M ");
      line.append(padded(time.getDayOfMonth(), 2)).append(' ');
      line.append(MONTHS, monthEnd - 3, monthEnd).append(' ').append(time.getYear()).append(' ');
      line.append(padded(time.getHour(), 2)).append(':');
      line.append(padded(time.getMinute(), 2)).append(':');
      line.append(padded(time.getSecond(), 2)).append('.');
      line.append(padded((int) (localMillis % 1000), 3)).append(' ');
      line.append(markOf(event.getLevel())).append(' ');
      // Text from a client must not be able to start a line.
      line.append(withoutControls(event.getFormattedMessage())).append('\n');
      if (event.getThrowableProxy() != null) {
        ThrowableProxyUtil.asString(event.getThrowableProxy())
            .lines()
            .forEach(part -> line.append("  ").append(withoutControls(part)).append('\n'));
      }
      return line.toString();
    }

    /** Terminals and log readers take more than CR and LF for the start of a line. */
    private static String withoutControls(String text) {
      char[] letters = text.toCharArray();
      for (int at = 0; at < letters.length; at++) {
        if (Character.isISOControl(letters[at]) || Character.isSpaceChar(letters[at])) {
          letters[at] = ' ';
        }
      }
      return new String(letters);
    }

    private static String padded(int number, int digits) {
      return Integer.toString(1000 + number).substring(4 - digits);
    }

    private static char markOf(Level level) {
      return level.isGreaterOrEqual(Level.WARN)
          ? '#'
          : level.equals(Level.INFO) ? '*' : level.equals(Level.DEBUG) ? '-' : '.';
    }
  }
}
