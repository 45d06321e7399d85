// tram scale, on the simulator, where times are exact.
#include <nlohmann/json.hpp>

#include "cluster/shell.hpp"
#include "support/test.hpp"

using namespace tram::test;
using Catch::Matchers::WithinRel;
using nlohmann::json;

TEST_CASE_METHOD(LocalShell, "scale recovers the modelled rate, and reports each run as the command itself does") {
  const std::string machine = " --simulate topology=torus,rate=1e7";
  const std::string product = "multiply random:{n} random:{n} --no-check";
  const json study =
      json::parse(must("tram scale --json --sizes 48,96,192 --processors 4,16" + machine + " -- " + product));
  CHECK_THAT(study.at("model").at("alpha").get<double>(), WithinRel(2e-7, 0.05));

  const json& runs = study.at("fixed").at(1).at("runs");
  const json alone =
      json::parse(must("tram multiply random:96 random:96 --no-check --json" + machine + ",processors=16"));
  CHECK(runs.at(2).at("seconds") == alone.at("seconds"));
  const double speedup = runs.at(0).at("seconds").get<double>() / alone.at("seconds").get<double>();
  CHECK_THAT(runs.at(2).at("efficiency").get<double>(), WithinRel(speedup / 16, 1e-12));
}

TEST_CASE_METHOD(LocalShell, "scale's page is self-contained, and a command's words stay text in it") {
  must("tram convert random:8 -o '<b>&.csv'");
  must("tram scale --simulate rate=1e7 --sizes 8,16 --processors 4 -o page.html -- multiply '<b>&.csv' random:8x{n}");
  CHECK_THAT(must("cat page.html"),
             contains("<svg") && contains("&#60;b&#62;&#38;.csv") && !contains("<b>&") && !contains("src="));
}
