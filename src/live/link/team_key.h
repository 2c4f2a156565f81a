#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>

namespace covey::live {

/// The secret that a team shares.
using TeamKey = std::array<uint8_t, 32>;

/// What a team without a key uses. Everyone knows it, so it guards against damage only.
inline constexpr TeamKey kOpenKey{};

/// Fills `bytes` from the system's source of randomness.
void fill_randomly(std::span<uint8_t> bytes);

[[nodiscard]] TeamKey random_team_key();

/// Makes a file that only its owner can read. Throws InputError if there is one already, or it cannot be written.
void write_team_key(const std::filesystem::path& file, const TeamKey& key);

/// Throws InputError, whose message never quotes the file.
[[nodiscard]] TeamKey read_team_key(const std::filesystem::path& file);

}  // namespace covey::live
