separate (Ada.Text_IO)
package body Integer_IO is
   function Image (Item : Num; Base : Number_Base) return String
     with Import, External_Name => "based_image";

   function Value (Text : String) return Num is (Num'Value (Text));
   package Reading is new Tokens.Reading (Num, Tokens.Integer_Number, Value);

   procedure Get (File : File_Type; Item : out Num; Width : Field := 0) renames Reading.Get;
   procedure Get (Item : out Num; Width : Field := 0) renames Reading.Get;
   procedure Get (From : String; Item : out Num; Last : out Positive) renames Reading.Get;

   procedure Put
     (File  : File_Type;
      Item  : Num;
      Width : Field := Default_Width;
      Base  : Number_Base := Default_Base) is
   begin
      Tokens.Put (File, Image (Item, Base), Width);
   end Put;

   procedure Put (Item : Num; Width : Field := Default_Width; Base : Number_Base := Default_Base) is
   begin
      Put (Current_Out, Item, Width, Base);
   end Put;

   procedure Put (To : out String; Item : Num; Base : Number_Base := Default_Base) is
   begin
      Tokens.Put (To, Image (Item, Base));
   end Put;
end Integer_IO;
