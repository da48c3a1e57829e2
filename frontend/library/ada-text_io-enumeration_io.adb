separate (Ada.Text_IO)
package body Enumeration_IO is
   function Value (Text : String) return Enum is (Enum'Value (Text));
   package Reading is new Tokens.Reading (Enum, Tokens.Literal, Value);

   procedure Get (File : File_Type; Item : out Enum) is
   begin
      Reading.Get (File, Item, Width => 0);
   end Get;

   procedure Get (Item : out Enum) is
   begin
      Get (Current_In, Item);
   end Get;

   procedure Get (From : String; Item : out Enum; Last : out Positive) renames Reading.Get;

   function Image (Item : Enum; Set : Type_Set; Width : Natural) return String is
      Text : String := Enum'Image (Item);
   begin
      if Set = Lower_Case and Text (1) /= ''' then
         for Letter of Text loop
            if Letter in 'A' .. 'Z' then
               Letter := Character'Val (Character'Pos (Letter) + 32);
            end if;
         end loop;
      end if;
      return Text & String'(1 .. Width - Text'Length => ' ');
   end Image;

   procedure Put
     (File  : File_Type;
      Item  : Enum;
      Width : Field := Default_Width;
      Set   : Type_Set := Default_Setting) is
   begin
      Tokens.Put (File, Image (Item, Set, Width));
   end Put;

   procedure Put (Item : Enum; Width : Field := Default_Width; Set : Type_Set := Default_Setting) is
   begin
      Put (Current_Out, Item, Width, Set);
   end Put;

   procedure Put (To : out String; Item : Enum; Set : Type_Set := Default_Setting) is
   begin
      Tokens.Put (To, Image (Item, Set, To'Length));
   end Put;
end Enumeration_IO;
