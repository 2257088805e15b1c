package nds.engine;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Compares the public API with the released one. Each line of the baseline is one fact that a
 * caller may rely on, so additions pass, and so does moving a member to a supertype.
 */
class ReleasedApiTest {
  private static final List<String> PACKAGES =
      List.of("nds.engine", "nds.engine.types", "nds.engine.text");
  private static final Path BASELINE =
      Path.of(System.getProperty("nds.root"), "nds-engine", "released-api.txt");
  private static final String ABSTRACT = ": abstract ";

  private static final Set<String> current = new TreeSet<>();
  private static List<String> released;

  @BeforeAll
  static void readBothApis() throws Exception {
    Path classes =
        Path.of(Engine.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    for (String name : PACKAGES) {
      try (Stream<Path> files = Files.list(classes.resolve(name.replace('.', '/')))) {
        for (Path file : files.filter(f -> f.toString().endsWith(".class")).toList()) {
          describe(Class.forName(name + "." + file.getFileName().toString().replace(".class", "")));
        }
      }
    }
    if (Boolean.getBoolean("nds.api.record")) {
      Files.write(BASELINE, current);
    }
    released = Files.readAllLines(BASELINE);
  }

  @Test
  void everyReleasedTypeAndMemberIsStillThere() {
    assertThat(released).isNotEmpty();
    assertThat(released.stream().filter(f -> !f.contains(ABSTRACT) && !current.contains(f)))
        .as("released API that was removed or changed")
        .isEmpty();
  }

  @Test
  void noReleasedInterfaceHasANewAbstractMethod() {
    assertThat(
            current.stream()
                .filter(fact -> fact.contains(ABSTRACT) && !released.contains(fact))
                .filter(fact -> released.contains(fact.split(":")[0] + ": interface")))
        .as("methods that existing implementations lack")
        .isEmpty();
  }

  private static void describe(Class<?> type) throws IllegalAccessException {
    for (Class<?> outer = type; outer != null; outer = outer.getEnclosingClass()) {
      if (!isVisible(outer.getModifiers())) {
        return;
      }
    }
    add(type, type.isInterface() ? "interface" : "class");
    if (!Modifier.isFinal(type.getModifiers()) && !type.isSealed() && !type.isEnum()) {
      add(type, "not final");
    }
    for (Executable constructor : type.getDeclaredConstructors()) {
      if (isVisible(constructor.getModifiers()) && !Modifier.isAbstract(type.getModifiers())) {
        add(type, modifiers(constructor) + "new" + parameters(constructor));
      }
    }
    describeMembers(type, type);
  }

  /** Adds the supertypes and members that {@code type} gets from {@code owner} and above. */
  private static void describeMembers(Class<?> type, Class<?> owner) throws IllegalAccessException {
    if (owner != type && owner != Object.class && isVisible(owner.getModifiers())) {
      add(type, "extends " + owner.getName());
    }
    if (!owner.getName().startsWith("nds.")) {
      // The JDK's members differ between its versions.
      return;
    }
    for (Field field : owner.getDeclaredFields()) {
      if (isVisible(field.getModifiers())) {
        // Callers have the value of a constant compiled in.
        boolean constant =
            Modifier.isStatic(field.getModifiers())
                && (field.getType().isPrimitive() || field.getType() == String.class);
        // The constant may be inherited from a type that is not public.
        field.setAccessible(true);
        String declaration = field.getGenericType().getTypeName() + " " + field.getName();
        add(type, modifiers(field) + declaration + (constant ? " = " + field.get(null) : ""));
      }
    }
    for (Method method : owner.getDeclaredMethods()) {
      if (isVisible(method.getModifiers()) && !method.isSynthetic()) {
        String signature = method.getName() + parameters(method);
        add(
            type,
            modifiers(method) + method.getGenericReturnType().getTypeName() + " " + signature);
        if (type.isInterface() && Modifier.isAbstract(method.getModifiers())) {
          add(type, "abstract " + signature);
        }
      }
    }
    if (owner.getSuperclass() != null) {
      describeMembers(type, owner.getSuperclass());
    }
    for (Class<?> implemented : owner.getInterfaces()) {
      describeMembers(type, implemented);
    }
  }

  private static void add(Class<?> type, String fact) {
    current.add(type.getName() + ": " + fact);
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static String modifiers(Member member) {
    int relevant = Modifier.PUBLIC | Modifier.PROTECTED | Modifier.STATIC;
    return Modifier.toString(member.getModifiers() & relevant) + " ";
  }

  private static String parameters(Executable executable) {
    String thrown = names(executable.getGenericExceptionTypes());
    return "("
        + names(executable.getGenericParameterTypes())
        + (executable.isVarArgs() ? "...)" : ")")
        + (thrown.isEmpty() ? "" : " throws " + thrown);
  }

  private static String names(Type[] types) {
    return Stream.of(types).map(Type::getTypeName).collect(joining(", "));
  }
}
