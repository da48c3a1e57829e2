separate (Ada.Text_IO)
package body Fixed_IO is
   function Image (Item : Num; Fore, Aft, Exp : Field) return String
     with Import, External_Name => "real_image";

   function Value (Text : String) return Num is (Num'Value (Text));
   package Reading is new Tokens.Reading (Num, Tokens.Real_Number, Value);

   procedure Get (File : File_Type; Item : out Num; Width : Field := 0) renames Reading.Get;
   procedure Get (Item : out Num; Width : Field := 0) renames Reading.Get;
   procedure Get (From : String; Item : out Num; Last : out Positive) renames Reading.Get;

   procedure Put
     (File : File_Type;
      Item : Num;
      Fore : Field := Default_Fore;
      Aft  : Field := Default_Aft;
      Exp  : Field := Default_Exp) is
   begin
      Tokens.Put (File, Image (Item, Fore, Aft, Exp));
   end Put;

   procedure Put
     (Item : Num;
      Fore : Field := Default_Fore;
      Aft  : Field := Default_Aft;
      Exp  : Field := Default_Exp) is
   begin
      Put (Current_Out, Item, Fore, Aft, Exp);
   end Put;

   procedure Put
     (To   : out String;
      Item : Num;
      Aft  : Field := Default_Aft;
      Exp  : Field := Default_Exp) is
   begin
      Tokens.Put (To, Image (Item, 0, Aft, Exp));
   end Put;
end Fixed_IO;
