defmodule Jeringa do
  @moduledoc "Turns a release into one executable file. `mix help jeringa` has the settings."

  @doc """
  A release step, after `:assemble`. It does what `mix jeringa` does for that release.

      releases: [my_app: [steps: [:assemble, &Jeringa.pack/1]]]
  """
  @spec pack(Mix.Release.t()) :: Mix.Release.t()
  def pack(%Mix.Release{} = release) do
    unless :jeringa_tool.assembling_into() do
      with {:error, message} <- :jeringa_tool.build(:code.priv_dir(:jeringa), request(release)) do
        Mix.raise(IO.chardata_to_string(message))
      end
    end

    release
  end

  defp request(release) do
    config = Mix.Project.config()
    build = Mix.Project.build_path()

    [
      tool: :mix,
      name: release.name,
      release: release.path,
      settings: [config[:jeringa] || [], release.options[:jeringa] || []],
      default_main: config[:escript][:main_module],
      keeps_debug_info: release.options[:strip_beams] == false,
      output: Path.join(build, "jeringa"),
      work: Path.join(build, ".jeringa"),
      project: File.cwd!(),
      sources: Map.values(Mix.Project.deps_paths()),
      products: [build, Path.expand("_build")],
      rebuild: [System.find_executable("mix") || "mix", "jeringa", to_string(release.name)],
      environment: [MIX_ENV: Mix.env()],
      directories: [MIX_BUILD_PATH: build, MIX_DEPS_PATH: Mix.Project.deps_path()]
    ]
  end
end
