using System.Globalization;
using System.Text;
using GrbLmm.Warehouse;
using GrbLmm.Workbench.Output;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
return await new WarehouseCommand().RunAsync(args, new Terminal(Console.Out, Console.Error, isInteractive: false));
