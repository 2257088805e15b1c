package nds.server.lua;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

class LuaSandboxTest {
  private final Sandbox sandbox = new Sandbox();
  private final LuaSandbox lua = sandbox.lua;

  @ParameterizedTest
  @ValueSource(
      strings = {"os", "io", "debug", "package", "require", "dofile", "loadfile", "luajava"})
  void nothingLeadsOutside(String name) {
    assertThat(sandbox.failure("return " + name))
        .hasMessageEndingWith("nonexistent global variable '" + name + "'");
  }

  @Test
  void everyTableThatScriptsShareIsReadOnly() {
    LuaTable api = new LuaTable();
    api.set("inner", new LuaTable());
    lua.define("api", api);
    String checked =
        sandbox.run(
            """
            local seen, count = {[KEYS] = true, [ARGV] = true}, 0
            local function check(value)
              if type(value) == 'table' and not seen[value] then
                seen[value], count = true, count + 1
                assert(not pcall(function() value.x = 1 end))
                assert(not pcall(rawset, value, 'x', 1))
                assert(not pcall(setmetatable, value, nil))
                assert(not pcall(table.insert, value, 1))
                for _, inner in pairs(value) do check(inner) end
              end
              if getmetatable(value) and not seen[getmetatable(value)] then
                check(getmetatable(value))
              end
            end
            check(_G)
            return count
            """);
    assertThat(checked).isEqualTo("13");
  }

  @Test
  void aScriptLeavesNothingForTheNext() {
    LuaScript script =
        Sandbox.compile(
            """
            local clean = cjson.encode(1/3) == '0.33333333333333' and KEYS.mark == nil
            cjson.encode_number_precision(2)
            KEYS.mark = true
            return clean
            """);
    assertThat(sandbox.run(script)).isEqualTo("true");
    assertThat(sandbox.run(script)).isEqualTo("true");
  }

  @Test
  void eachSandboxHasItsOwnStringMethods() {
    Sandbox other = new Sandbox();
    String script = "return ('').rep == string.rep and getmetatable('').__index == string";
    assertThat(List.of(sandbox.run(script), other.run(script), sandbox.run(script)))
        .containsOnly("true");
    LuaScript compiled = Sandbox.compile(script);
    lua.define(
        "other",
        lua.function(
            none -> other.lua.run(compiled, new LuaTable(), new LuaTable(), other.limits())));
    assertThat(sandbox.run("assert(other()) " + script)).isEqualTo("true");
  }

  @Test
  void aHostFunctionTakesArgumentsAndFailsAtItsCallersLine() {
    lua.define("second", lua.function(arguments -> arguments.arg(2)));
    lua.define(
        "fail",
        lua.function(
            arguments -> {
              throw arguments.istable(1) ? new LuaFailure(arguments.arg1()) : lua.error("no");
            }));
    assertThat(sandbox.run("return second(1, ARGV[1])", "\0\377")).isEqualTo("\0\377");
    LuaFailure failure = sandbox.failure("\n\nreturn fail({err = 'WRONG thing'})");
    assertThat(failure).hasMessage("WRONG thing");
    assertThat(failure.source() + ":" + failure.line()).isEqualTo("@user_script:3");
    assertThat(sandbox.failure("\nfail()")).hasMessage("user_script:2: no");
  }

  @Test
  void theHostsCodeRunsOnTheThreadThatBeganTheRun() {
    List<String> threads = new ArrayList<>();
    sandbox.hook = () -> threads.add(Thread.currentThread().getName());
    lua.define("thread", lua.function(none -> LuaValues.string(Thread.currentThread().getName())));
    assertThat(
            sandbox.run(
                """
                local function inner() for i = 1, 1e5 do end coroutine.yield(thread()) end
                return coroutine.wrap(function() return coroutine.wrap(inner)() end)()
                """))
        .isEqualTo(Sandbox.THREAD_NAME);
    assertThat(threads).containsOnly(Sandbox.THREAD_NAME);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "pcall(broken)",
        "pcall(coroutine.wrap(function() pcall(broken) end))",
        "pcall(function() while true do end end)"
      })
  void aJavaExceptionPassesThroughTheScript(String script) {
    RuntimeException problem = new IllegalStateException("disk");
    sandbox.hook =
        () -> {
          throw problem;
        };
    lua.define(
        "broken",
        lua.function(
            none -> {
              throw problem;
            }));
    assertThatThrownBy(() -> sandbox.run(script)).isSameAs(problem);
    sandbox.hook = () -> {};
    assertThat(sandbox.run("return 1")).isEqualTo("1");
  }

  @Test
  void aKeyIsRemovedAfterJavaHasCollectedThoseRemovedBefore() {
    lua.define(
        "collect",
        lua.function(
            none -> {
              System.gc();
              return LuaValue.NONE;
            }));
    assertThat(
            sandbox.run(
                """
                local t, prefix = {}, ('k'):rep(40)
                for i = 1, 200 do t[prefix .. i] = true end
                for i = 1, 200, 2 do t[prefix .. i] = nil end
                collect()
                for i = 2, 200, 2 do t[prefix .. i] = nil end
                return next(t)
                """))
        .isEqualTo("nil");
  }

  @Test
  void aLibrarySeesItsOwnGlobalsOnlyWhileItLoads() {
    List<LuaValue> registered = new ArrayList<>();
    LuaTable api = new LuaTable();
    api.set("register", lua.function(given -> LuaValue.valueOf(registered.add(given.arg1()))));
    LuaTable loading = new LuaTable();
    loading.set("api", api);
    lua.load(
        Sandbox.compile("local n = 0 api.register(function(by) n = n + math.abs(by) return n end)"),
        loading,
        sandbox.limits());
    LuaValue add = registered.get(0);
    assertThat(lua.call(add, sandbox.limits(), LuaValue.valueOf(-2)).toint()).isEqualTo(2);
    assertThat(lua.call(add, sandbox.limits(), LuaValue.valueOf(3)).toint()).isEqualTo(5);
    assertThatThrownBy(() -> lua.load(Sandbox.compile("return math"), loading, sandbox.limits()))
        .hasMessageEndingWith("nonexistent global variable 'math'");
    assertThatThrownBy(() -> lua.load(Sandbox.compile("api.call()"), loading, sandbox.limits()))
        .hasMessageEndingWith("nonexistent global variable 'call'");
    assertThatThrownBy(() -> lua.load(Sandbox.compile("x = 1"), loading, sandbox.limits()))
        .hasMessageEndingWith("Attempt to modify a readonly table");
  }

  @Test
  void aScriptsWeightCoversItsConstants() {
    assertThat(Sandbox.compile("return 1").weightBytes()).isBetween(100, 1000);
    assertThat(Sandbox.compile("return '" + "x".repeat(50_000) + "'").weightBytes())
        .isBetween(50_000, 51_000);
  }
}
