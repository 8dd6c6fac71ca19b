using System.Globalization;
using System.Text;
using GrbLmm.Workbench.Commands;
using GrbLmm.Workbench.Output;

// Options and results use a decimal point, and UTF-8, on every machine.
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

await using var results = new StreamWriter(Console.OpenStandardOutput());
return await CommandLine.RunAsync(
    args, new Terminal(results, Console.Error, isInteractive: !Console.IsErrorRedirected));
