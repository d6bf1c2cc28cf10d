defmodule Mix.Tasks.Jeringa do
  @shortdoc "Builds the project as one executable file"

  @moduledoc """
  Builds the project as one executable file, which runs where no Erlang is installed.

      $ MIX_ENV=prod mix jeringa [RELEASE...]

  The result is `_build/prod/jeringa/<name>`. No release configuration is needed. Where
  there is some, every release is built, or those that are named.

  ## Settings

  They go in `project/0`. A release may override them, under its own `:jeringa` key.

      jeringa: [main: "MyTool.main"]

  With a `:main` the program is a tool: the function gets every argument, its integer result is
  the exit status, and the log goes to standard error. An escript's `:main_module` is the default.
  Without one it is a server, and takes the commands of a release's script: `start`, `eval`, `stop`...

  SETTINGS
  """

  use Mix.Task

  @impl true
  def run(args) do
    {_, names} = OptionParser.parse!(args, strict: [])
    Mix.Project.get!()
    config = Mix.Project.config()
    releases = config[:releases] || default_releases(config)

    # The task that assembles releases takes them from the project's configuration alone.
    Mix.ProjectStack.merge_config(releases: for({name, options} <- releases, do: {name, fn -> packing(options) end}))
    into = if path = :jeringa_tool.assembling_into(), do: ["--path", to_string(path)], else: []

    for name <- if(names == [], do: Keyword.keys(releases), else: names) do
      Mix.Task.rerun("release", [to_string(name), "--overwrite", "--quiet" | into])
    end

    :ok
  end

  defp default_releases(config) do
    case Mix.Project.apps_paths(config) do
      nil ->
        [{config[:app], []}]

      apps ->
        applications = for {app, _path} <- Enum.sort(apps), do: {app, :permanent}
        [{umbrella_name(), [version: config[:version] || "0.1.0", applications: applications]}]
    end
  end

  # Its folder's, as far as a release's name allows.
  defp umbrella_name do
    name = File.cwd!() |> Path.basename() |> String.downcase() |> String.replace(~r/[^a-z0-9]+/, "_")
    String.to_atom(if name =~ ~r/^[a-z]/, do: name, else: "app_" <> name)
  end

  defp packing(options) when is_function(options, 0), do: packing(options.())

  defp packing(options) do
    steps = options[:steps] || [:assemble]
    step = &Jeringa.pack/1
    Keyword.put(options, :steps, if(step in steps, do: steps, else: steps ++ [step]))
  end
end
