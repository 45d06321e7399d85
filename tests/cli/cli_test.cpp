// The tram command, as a script sees it. The algorithms' own tests judge their accuracy.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "cluster/shell.hpp"
#include "support/test.hpp"

using namespace tram::test;
using Catch::Matchers::WithinRel;
using nlohmann::json;
using Numbers = std::vector<double>;

namespace {

class Cli : public LocalShell {
 public:
  Cli() { must(R"(printf '1,2\n4,4\n' > a.csv; printf '5\n12\n' > b.csv)"); }

  [[nodiscard]] json report(const std::string& arguments) const {
    return json::parse(must("tram " + arguments + " --json"));
  }

  /// A real file's elements, row by row.
  [[nodiscard]] Numbers numbers(const std::string& path) const {
    std::istringstream text(must("tr , ' ' < " + path));
    return {std::istream_iterator<double>(text), {}};
  }

  [[nodiscard]] std::vector<std::string> lines(const std::string& script) const {
    std::istringstream text(must(script));
    std::vector<std::string> all;
    for (std::string line; std::getline(text, line);) all.push_back(line);
    return all;
  }

  /// The command must fail in this way, print nothing on standard output, and leave every file as it was.
  void refuses(const std::string& arguments, int status, const std::string& message) const {
    const std::string listing = "find . -type f -exec cksum {} + -o -print | sort";
    const std::string before = must(listing);
    const Outcome outcome = run("tram " + arguments);
    INFO(arguments);
    CHECK(outcome.status == status);
    CHECK(outcome.output.empty());
    CHECK_THAT(outcome.errors, contains(message));
    CHECK(must(listing) == before);
  }
};

}  // namespace

TEST_CASE_METHOD(Cli, "solve writes X and reports every field, on threads and on nodes") {
  const int nodes = GENERATE(1, 2);
  const json fields =
      report("solve a.csv b.csv -o x.csv --grid 2x3 --block 1 --threads 2 --nodes " + std::to_string(nodes));
  CHECK(numbers("x.csv") == Numbers{1, 2});
  const json exact{{"method", "lu"}, {"grid", "2x3"},  {"layout", "block-cyclic"}, {"block", 1},
                   {"threads", 2},   {"nodes", nodes}, {"warnings", json::array()}};
  for (const auto& [key, value] : exact.items()) CHECK(fields.at(key) == value);
  for (const char* key : {"seconds", "gflops", "messages", "bytes", "rcond"}) CHECK(fields.at(key) > 0);
  CHECK(fields.at("total_seconds") > fields.at("seconds"));
  CHECK(fields.at("residual") < 16);
  CHECK((fields.at("remote_bytes") > 0) == (nodes > 1));
}

TEST_CASE_METHOD(Cli, "without B every method of solve finds a column of ones") {
  for (const std::string method : {"lu", "cholesky", "qr", "givens", "wavefront"}) {
    CHECK(report("solve random-spd:7 -o x.csv --method " + method).at("method") == method);
    REQUIRE(numbers("x.csv").size() == 7);
    for (const double x : numbers("x.csv")) CHECK_THAT(x, WithinRel(1.0, 1e-13));
  }
}

TEST_CASE_METHOD(Cli, "without -o the summary shows the result") {
  CHECK_THAT(must("tram solve a.csv b.csv"), contains("residual") && contains("2x1") && contains("  1\n  2\n"));
}

TEST_CASE_METHOD(Cli, "a doubtful answer is status 0 with a warning") {
  const Outcome outcome = run("tram solve hilbert:13 --json");
  CHECK(outcome.status == 0);
  CHECK(!json::parse(outcome.output).at("warnings").empty());
  CHECK_THAT(outcome.errors, contains("warning"));
}

TEST_CASE_METHOD(Cli, "lu, multiply and transpose write what their options name") {
  must("tram lu a.csv -o u.csv --save-l l.csv --save-p p.csv");
  CHECK(numbers("u.csv") == Numbers{4, 4, 0, 1});
  CHECK(numbers("l.csv") == Numbers{1, 0, 0.25, 1});
  CHECK(numbers("p.csv") == Numbers{1, 0});
  for (const std::string method : {"summa", "cannon"}) {
    CHECK(report("multiply a.csv b.csv -o c.csv --threads 2 --method " + method).at("method") == method);
    CHECK(numbers("c.csv") == Numbers{29, 68});
  }
  must("tram transpose - -o - < a.csv > t.csv");
  CHECK(numbers("t.csv") == Numbers{1, 4, 2, 4});
}

TEST_CASE_METHOD(Cli, "one complex operand makes the work complex") {
  must(R"(printf '%%%%MatrixMarket matrix array complex general\n2 1\n5 10\n12 24\n' > z.mtx)");
  CHECK_THAT(must("tram solve a.csv z.mtx"), contains("1+2i") && contains("2+4i"));
}

TEST_CASE_METHOD(Cli, "linpack checks its answer unless told not to, and follows the seed") {
  const json checked = report("linpack -n 100");
  CHECK(checked.at("n") == 100);
  CHECK(checked.at("residual") < 16);
  CHECK(checked.at("residual") == report("linpack -n 100 --seed 1").at("residual"));
  CHECK(checked.at("residual") != report("linpack -n 100 --seed 2").at("residual"));
  CHECK(!report("linpack -n 100 --no-check").contains("residual"));
}

TEST_CASE_METHOD(Cli, "bad input gets its status and message, and no file is made or changed") {
  must(R"(echo precious > x.csv
          printf '%%%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 two 1\n' > broken.mtx
          printf '%%%%MatrixMarket matrix coordinate real general\n9000000 9000000 1\n1 1 1\n' > huge.mtx
          printf '1,2\n3,nan\n' > nan.csv; printf '1,0\n2,0\n' > singular.csv; printf '1,0\n0,-1\n' > indefinite.csv)");
  const std::string tail = GENERATE(" -o x.csv --threads 2", " -o new.npy --json --nodes 2");
  refuses("solve broken.mtx" + tail, 2, "broken.mtx");
  refuses("solve absent.mtx" + tail, 2, "absent.mtx");
  refuses("solve nan.csv" + tail, 2, "nan.csv");
  refuses("solve huge.mtx" + tail, 2, "memory");
  refuses("solve random:9000000x9000000" + tail, 2, "memory");
  refuses("solve a.csv random:3x1" + tail, 2, "a.csv is 2x2 and random:3x1 is 3x1");
  refuses("solve b.csv" + tail, 2, "b.csv is 2x1");
  refuses("multiply b.csv a.csv" + tail, 2, "b.csv is 2x1 and a.csv is 2x2");
  refuses("solve a.csv --method cholesky" + tail, 2, "symmetric");
  refuses("solve a.csv --layout row-wrapped --grid 2x3" + tail, 2, "2x3");
  refuses("solve singular.csv" + tail, 1, "singular");
  refuses("solve indefinite.csv --method cholesky" + tail, 1, "not positive definite");
}

TEST_CASE_METHOD(Cli, "output files appear together or not at all") {
  refuses("lu a.csv -o u.csv --save-l missing/l.csv", 2, "missing/l.csv");
  refuses("lu a.csv -o u.csv --save-l ./u.csv", 2, "the same file");
  refuses("lu a.csv -o - --json", 2, "conflict");
  must("echo precious > u.npy; ln -s /dev/full full.npy");
  refuses("lu a.csv -o u.npy --save-l full.npy", 2, "full.npy");
}

TEST_CASE_METHOD(Cli, "an interrupt is status 130, and leaves no file") {
  // The matrix comes through a pipe that stays open, so the run cannot end before the signal.
  const Outcome outcome = run(R"(set -m; mkfifo pipe.csv; tram solve pipe.csv -o x.csv --nodes 2 &
                                 exec 3> pipe.csv; kill -INT $!; wait $!)");
  CHECK(outcome.status == 130);
  CHECK(within(std::chrono::seconds(5),
               R"sh(test "$(find . -mindepth 1 | sort | xargs)" = './a.csv ./b.csv ./pipe.csv ./tmp')sh"));
}

TEST_CASE_METHOD(Cli, "a mistyped word gets a suggestion, and any bad usage is status 2") {
  refuses("slove a.csv", 2, "did you mean 'solve'?");
  refuses("solve a.csv --thread 2", 2, "did you mean '--threads'?");
  refuses("solve a.csv --methd=lu", 2, "did you mean '--method'?");
  refuses("solve a.csv --method choleski", 2, "did you mean 'cholesky'?");
  refuses("demo rnig", 2, "did you mean 'ring'?");
  refuses("--verison", 2, "did you mean '--version'?");
  refuses("zzzzzz", 2, "tram --help");
  refuses("", 2, "Usage:");
  refuses("solve", 2, "solve needs A");
  refuses("solve a.csv b.csv c.csv", 2, "'c.csv' is one argument too many");
  refuses("solve a.csv -o", 2, "-o needs a value");
  refuses("solve a.csv -o --json", 2, "-o needs a value");
  refuses("solve a.csv --block 2 --block 3", 2, "twice");
  refuses("solve a.csv --no-check=no", 2, "takes no value");
  refuses("solve - - < a.csv", 2, "only one");
  refuses("demo commstime --bytes 8", 2, "does not take --bytes");
  refuses("demo pingpong --bytes 9000000000000000000", 2, "memory");
  for (const std::string bad : {"--grid 2", "--grid 0x3", "--block 0", "--block 1.5", "--seed -1", "-n 1e3"}) {
    refuses("linpack " + bad, 2, bad.substr(0, bad.find(' ')) + " needs");
  }
}

TEST_CASE_METHOD(Cli, "the library's advice names the command's own flags") {
  must(R"(printf 'Wert\n1,5\n2,25\n' > w.csv; printf '1 200\n250 000\n' > g.txt)");
  refuses("convert w.csv", 2, "--decimal , or --delimiter ,");
  refuses("convert a.csv -o a.what", 2, "--output-format");
  CHECK_THAT(report("convert g.txt").at("warnings").dump(), contains("--thousands space"));
}

TEST_CASE_METHOD(Cli, "det, inverse and cholesky give their results, and a saved factor solves") {
  const json det = report("det a.csv");
  CHECK(det.at("sign") == -1);
  CHECK_THAT(det.at("log_abs_det").get<double>(), WithinRel(std::log(4.0)));
  CHECK(report("det random:3x3 --complex").contains("sign_imaginary"));
  must(R"(printf '1,0\n2,0\n' > z.csv; printf '4,1\n3,5\n' > s.csv)");
  CHECK(report("det z.csv").at("log_abs_det").is_null());
  refuses("inverse z.csv -o i.csv", 1, "singular");
  must("tram inverse a.csv -o i.csv");
  CHECK(numbers("i.csv") == Numbers{-1, 0.5, 1, -0.25});
  refuses("cholesky s.csv", 2, "--symmetrize");
  must("tram cholesky s.csv --symmetrize -o l.csv && tram solve l.csv b.csv --method triangular -o y.csv");
  CHECK(numbers("l.csv") == Numbers{2, 0, 1, 2});
  CHECK(numbers("y.csv") == Numbers{2.5, 4.75});
  must("tram eig s.csv s.csv --symmetrize --highest 1 -o w.csv");
  CHECK(numbers("w.csv") == Numbers{1});
  CHECK(report("solve random:99x99 --precision mixed").at("precision") == "mixed");
  CHECK(report("lu a.csv --pivoting tournament").at("pivoting") == "tournament");
  refuses("solve a.csv --method qr --precision mixed", 2, "no choice of precision");
}

TEST_CASE_METHOD(Cli, "workers read and write their own parts of a large .npy file") {
  const std::string machine = GENERATE("--nodes 2 --threads 1", "--nodes 4 --threads 1", "--simulate processors=6");
  must("tram convert random:1100x1010 -o a.npy --threads 1 && tram transpose a.npy -o t.npy --threads 1");
  must("tram convert - -o streamed.npy.gz < a.npy && gunzip < streamed.npy.gz | cmp - a.npy");
  must(R"(LC_ALL=C sed '1s/True, .shape.: (1010, 1100), } /False, "shape": (1100, 1010), }/' t.npy > rows.npy)");
  for (const std::string input : {"a.npy", "rows.npy"}) {
    CHECK(report(fmt::format("convert {} -o copy.npy {}", input, machine)).at("remote_bytes") < 1000);
    must("cmp a.npy copy.npy");
  }
  must(R"(printf '\377\377' | dd of=a.npy bs=1 seek=$((128 + 8 * 1110999 + 6)) conv=notrunc status=none)");
  refuses("convert a.npy -o copy.npy " + machine, 2, "row 1100, column 1010 is NaN");
}

TEST_CASE_METHOD(Cli, "a file's name stays text, whatever it holds") {
  must(R"(cp a.csv ./-a.csv; cp a.csv $'"\e[2J\xff.csv')");
  CHECK_THAT(must("tram transpose -- -a.csv"), contains("-a.csv"));
  CHECK_THAT(must(R"(tram transpose $'"\e[2J\xff.csv')"), contains(R"("\x1b[2J)"));
  CHECK_THAT(report(R"(transpose $'"\e[2J\xff.csv')").dump(), contains(R"(\"\u001b[2J)"));
  refuses(R"(solve $'absent\e[2J.csv')", 2, R"(absent\x1b[2J.csv)");
}

TEST_CASE_METHOD(Cli, "a report that cannot be printed is a failure") {
  refuses("linpack -n 10 > /dev/full", 2, "standard output");
}

TEST_CASE_METHOD(Cli, "every command has an example, and stands in the man page and the manual") {
  const std::string page = must("tram manual");
  const std::string manual = must("cat '" TRAM_SOURCE_DIR "/docs/command.md'");
  const auto names = lines(R"(tram --help | sed -n '/^Commands/,/^$/s/^  \([a-z]\+\) .*/\1/p')");
  CHECK(names.size() >= 10);
  for (const std::string& name : names) {
    CHECK_THAT(must("tram " + name + " --help | grep -A1 ^Example"), contains("tram " + name));
    CHECK_THAT(page, contains(".SS tram " + name));
    CHECK_THAT(manual, contains("`" + name));
  }
  CHECK_THAT(must("tram --version"), Catch::Matchers::Matches("tram [0-9.]+\nBLAS: .+\nBLAS kernel: \\w+[\\s\\S]*"));
}

TEST_CASE_METHOD(Cli, "bash completes commands, options and their values") {
  const auto complete = [&](const std::string& words) {
    return must("source <(tram completion bash); COMP_WORDS=(tram " + words +
                R"(); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _tram; echo -n "${COMPREPLY[*]}")");
  };
  CHECK(complete("tra") == "transpose");
  CHECK(complete("lu a.csv --save") == "--save-l --save-p");
  CHECK(complete("solve --method c") == "cholesky");
  CHECK(complete("demo p") == "pingpong");
  CHECK(complete("solve -o ''").empty());
}

TEST_CASE_METHOD(Cli, "the demos pass their checks at every placement") {
  const std::string machine = GENERATE(" --threads 1", " --threads 3 --map cyclic", " --nodes 2 --threads 1");
  const auto [demo, processes] = GENERATE(table<std::string, int>({{"commstime", 4},
                                                                   {"array --processes 30", 25},
                                                                   {"alt", 5},
                                                                   {"ring --processes 2", 2},
                                                                   {"ring --processes 50", 50},
                                                                   {"pingpong --bytes 70000", 2}}));
  const json fields = report("demo " + demo + " --messages 200" + machine);
  CHECK(fields.at("processes") == processes);
  CHECK(fields.at("timed_messages") == 200);
  CHECK(fields.at("messages") >= 200);
  CHECK_THAT(fields.at("ns_per_message").get<double>(), WithinRel(fields.at("seconds").get<double>() * 1e9 / 200));
  CHECK((fields.at("remote_bytes") > 0) == machine.starts_with(" --nodes"));
}

TEST_CASE_METHOD(Cli, "the sieve finds the primes, and the deadlock demo its cycle") {
  const std::string machine = GENERATE(" --threads 1", " --nodes 2 --threads 2");
  CHECK_THAT(must("tram demo sieve --processes 101" + machine), contains("prime number 100 is 541"));
  refuses("demo deadlock" + machine, 3, "send_first");
}

TEST_CASE_METHOD(Cli, "plan shows the map, the loads and what the channels cross") {
  const json blocks = report("plan --grid 4x4 --nodes 2 --threads 2");
  CHECK(blocks.at("channels") == json{{"same_worker", 32}, {"cross_thread", 8}, {"cross_node", 8}});
  for (const json& load : blocks.at("loads")) CHECK(load.at("processors") == 4);
  const json cyclic = report("plan ring:6 --nodes 3 --threads 1 --map cyclic");
  CHECK(cyclic.at("assignment") == json{0, 1, 2, 0, 1, 2});
  CHECK(cyclic.at("channels").at("cross_node") == 12);
  CHECK_THAT(must("tram plan triangle:2 --threads 3 --map cyclic"), contains("  0  1\n     2\n"));
  refuses("plan cube:3", 2, "hypercube:D");
}

TEST_CASE_METHOD(Cli, "a map file is followed, or else refused") {
  must("echo 1 1 0 1 > four.map");
  CHECK(report("plan --map four.map --threads 2").at("assignment") == json{1, 1, 0, 1});
  CHECK(report("solve a.csv --map four.map --threads 2").at("grid") == "2x2");
  refuses("solve a.csv -o x.csv --map four.map --threads 2 --grid 2x3", 2, "four.map lists 4");
  refuses("solve random-spd:2 -o x.csv --map four.map --threads 2 --grid 2x3 --method cholesky", 2, "four.map lists 4");
  refuses("solve a.csv --map four.map --threads 1", 2, "four.map:1: there is no worker 1");
}

TEST_CASE_METHOD(Cli, "lstsq fits a table's column by name, and skips text") {
  must(R"(printf 'name,y,x\na,1,0\nb,3,1\nc,4,2\nd,8,3\n' > t.csv)");
  const json fields = report("lstsq t.csv --target y --intercept -o x.csv");
  CHECK(fields.at("coefficients").at(1).at("name") == "x");
  CHECK_THAT(numbers("x.csv").at(0), WithinRel(0.7, 1e-14));
  CHECK_THAT(fields.at("r_squared").get<double>(), WithinRel(24.2 / 26, 1e-14));
  CHECK_THAT(must("tram lstsq t.csv --target 2"), contains("name") && contains("R²"));
  refuses("lstsq t.csv b.csv --target y", 2, "either");
  refuses("lstsq a.csv b.csv --intercept", 2, "--target");
}

TEST_CASE_METHOD(Cli, "a hostfile may be in UTF-16, as Windows saves it") {
  must("printf 'localhost slots=3\\r\\n' | iconv -t UTF-16 > hosts; printf '\\xff\\xfea' > cut");
  CHECK(report("plan --cluster hosts").at("workers") == 3);
  refuses("plan --cluster cut", 2, "UTF-16");
}

TEST_CASE_METHOD(Cli, "an array of too many cells is refused, and columns of a generator cannot be chosen") {
  refuses("svd random:1025x1025 --method kogbetliantz", 2, "use block-jacobi");
  refuses("svd random:3x3 --columns 1", 2, "is a generator");
}

TEST_CASE_METHOD(Cli, "A and B must drop the same rows") {
  must(R"(printf '1,2\nNA,1\n4,4\n' > gaps.csv; printf '5\nNA\n12\n' > same.csv; printf '5\n12\nNA\n' > other.csv)");
  must("tram solve gaps.csv same.csv --drop-missing -o x.csv");
  CHECK(numbers("x.csv") == Numbers{1, 2});
  for (const std::string command : {"solve", "lstsq"})
    refuses(command + " gaps.csv other.csv --drop-missing", 2, "different rows");
}

TEST_CASE_METHOD(Cli, "a trace replaces no operand or result, and keeps a file's permissions") {
  refuses("solve a.csv --trace ./a.csv", 2, "--trace would overwrite a.csv");
  refuses("solve a.csv -o x.csv --trace x.csv", 2, "the same file");
  refuses("solve a.csv --trace g.dot --graph g.dot", 2, "the same file");
  refuses("solve a.csv --trace -", 2, "needs a file");
  refuses("plan --trace t.json", 2, "plan runs nothing");
  CHECK(must("touch t.json; chmod 600 t.json; tram solve a.csv --trace t.json >/dev/null; stat -c %a t.json") ==
        "600\n");
}

TEST_CASE_METHOD(Cli, "many schedules give one report and one file") {
  CHECK(report("solve a.csv b.csv --schedules 3 -o x.csv").at("inputs").size() == 2);
  CHECK(numbers("x.csv") == Numbers{1, 2});
  refuses("solve - --schedules 3 < a.csv", 2, "standard input");
}

TEST_CASE_METHOD(Cli, "standard output is known by either name, and takes the separator that is asked for") {
  refuses("convert a.csv -o /dev/stdout --json", 2, "both need standard output");
  CHECK(must("tram convert a.csv -o /dev/stdout --output-format tsv") == "1\t2\n4\t4\n");
  CHECK(must("tram convert a.csv -o y.txt --output-format csv >/dev/null; cat y.txt") == "1,2\n4,4\n");
}

TEST_CASE_METHOD(Cli, "an error from within the run cannot steer the terminal") {
  refuses(R"(solve $'random:\e[31m\xc2\x9b')", 2, R"(\x1b[31m\xc2\x9b)");
}

TEST_CASE_METHOD(Cli, "the networks of every solver can be drawn") {
  const std::string command = GENERATE("solve random:500x500", "qr random:300x300", "svd random:300x300",
                                       "eig random-symmetric:300", "lstsq random:300x100 random:300x1");
  const std::string machine = GENERATE(" --threads 8", " --nodes 2 --threads 2");
  CHECK(report(command + machine + " --graph g.svg")["warnings"].empty());
  must("grep -q '<svg' g.svg");
}

TEST_CASE_METHOD(Cli, "a picture that cannot be drawn costs neither the result nor the report") {
  must(R"(mkdir bin; printf '#!/bin/sh\n! grep -q cluster\n' >bin/dot; chmod +x bin/dot)");
  const json said = json::parse(must("PATH=$PWD/bin:$PATH tram solve a.csv b.csv -o x.csv --graph g.svg --json"));
  CHECK_THAT(said["warnings"].at(0).get<std::string>(), contains("g.svg was not written"));
  CHECK(numbers("x.csv") == Numbers{1, 2});
}

TEST_CASE_METHOD(LocalShell, "the Mandelbrot demo writes a picture, and each host's share") {
  const std::string machine = GENERATE("--threads 2", "--nodes 2 --threads 1", "--simulate processors=3");
  const auto report = json::parse(must("tram demo mandelbrot --width 100 -o set.png --json " + machine));
  CHECK(report.at("shares").at(0).at("rows") == 80);
  // The signature, and the header's width with the margin, and its height.
  CHECK(must("head -c 4 set.png | tail -c 3; od -An -tu1 -j 16 -N 8 set.png | tr -s ' '") ==
        "PNG 0 0 0 104 0 0 0 80\n");
  CHECK_THAT(run("tram demo ring -o ring.png").errors, contains("does not take -o"));
}
