#include <filesystem>
#include <fstream>

#include "cluster/shell.hpp"
#include "support/test.hpp"

using namespace tram::test;

namespace {

const std::vector<std::string> machines{"--threads 1", "--threads 3 --map cyclic", "--nodes 2 --threads 2",
                                        "--simulate topology=torus,processors=9 --schedule 5"};

std::string example(const std::string& line, const std::string& machine) {
  return "'" TRAM_EXAMPLES "'/" + line + " " + machine;
}

/// The file's lines without their indentation, each after a line feed.
std::string flush_left(const std::string& path) {
  std::ifstream file(std::filesystem::path(TRAM_SOURCE_DIR) / path);
  REQUIRE(file.is_open());
  std::string text;
  for (std::string line; std::getline(file, line);) {
    text += '\n';
    text += line.substr(std::min(line.find_first_not_of(' '), line.size()));
  }
  return text + '\n';
}

}  // namespace

TEST_CASE_METHOD(LocalShell, "each example gives the right answer, unchanged, on every machine") {
  const auto [line, answer] = GENERATE(table<std::string, std::string>({
      {"pipeline", "1\n4\n9\n16\n25\n"},
      {"farm", "148933 primes below 2000000\n"},
      {"choosing", "148933 primes below 2000000\n"},
      {"server", "the root of 9 is 3\nno answer for -1\nthe root of 16 is 4\n"},
      {"quadrature", "0.5040670"},
      {"deadlock fixed", "swapped\n"},
      {"solver", "column 200 of the inverse: ... -0.666667 1.666667 -0.666667 ...\n"},
      {"conjugate_gradients", "as Cholesky finds\n"},
      {"sieve", "303 primes below 2000, up to 1999\n"},
      {"cholesky", "agree in all five layouts\n"},
      {"gaussian_process", "f(12) = -0.2385 ± 0.9521\nlog marginal likelihood 631.795\n"},
      {"heat", "from 1 to 0.462119615511\n"},
  }));
  const std::string first = must(example(line, machines[0]));
  CHECK_THAT(first, contains(answer));
  for (std::size_t k = 1; k < machines.size(); ++k) CHECK(must(example(line, machines[k])) == first);
}

TEST_CASE_METHOD(LocalShell, "the deadlock example ends with its cycle on every machine") {
  const Outcome outcome = run(example("deadlock", GENERATE(from_range(machines))));
  CHECK(outcome.status == 3);
  CHECK(outcome.output.empty());
  CHECK_THAT(outcome.errors,
             contains("deadlock") && contains("swap_in_turn") && contains("eastward") && contains("westward"));
}

TEST_CASE("all the tutorial's code is in the example that it names") {
  const std::string tutorial = flush_left("docs/tutorial.md");
  const std::string fence = "\n```cpp";
  int blocks = 0;
  for (std::size_t at = tutorial.find(fence); at != std::string::npos; at = tutorial.find(fence, at + 1), ++blocks) {
    const std::size_t link = tutorial.rfind("(../examples/", at) + 4;
    const std::size_t start = at + fence.size();
    const std::string source = tutorial.substr(link, tutorial.find(')', link) - link);
    INFO(source);
    CHECK_THAT(flush_left(source), contains(tutorial.substr(start, tutorial.find("```", start) - start)));
  }
  CHECK(blocks >= 6);
}
