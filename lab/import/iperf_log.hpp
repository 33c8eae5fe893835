// What iperf3's --json tells of a link.
#pragma once

#include "lab/import/finding.hpp"
#include "lab/import/json_node.hpp"

namespace rainfade::imported {

/// Throws InputError.
Finding read_iperf(const JsonNode& root);

}  // namespace rainfade::imported
